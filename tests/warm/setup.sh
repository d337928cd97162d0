# Installs two Python programs outside the inner tests' folder, and defines `check NAME`,
# which runs warm/NAME.cram against them.
here=$PWD
python=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')
# The tests tell servers apart by their hash seeds.
unset PYTHONHASHSEED
mkdir bin suite
cp -R "$TESTDIR/warm/lib" lib
for name in sample patterns; do
    printf '#!%s\nimport sys\nfrom %s import main\nif __name__ == "__main__":\n    sys.exit(main())\n' \
        "$python" "$name" >"bin/$name"
    chmod +x "bin/$name"
done
ln -s "$python" bin/python3
echo 'print("noisy was imported")' >lib/noisy.py
echo 'warm = ["sample", "patterns", "python3"]' >suite/harness.toml

inner() (
    cd suite &&
        PATH=$here/bin:$PATH PYTHONPATH=$here/lib XDG_CACHE_HOME=$here/cache \
            HARNESS_WARM_LOG=$here/log REAL=$here/bin harness cram "$@"
)

check() {
    cp "$TESTDIR/warm/$1.cram" "suite/$1.t"
    : >log
    inner "$1.t"
}
