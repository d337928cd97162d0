# Installs two Python programs outside the inner tests' folder, and defines `check NAME`,
# which runs warm/NAME.cram against them.
here=$PWD
# An environment of its own has no `.pth` files, which would import things as Python starts.
"${PYTHON:-python3}" -m venv --without-pip .
python=$here/bin/python3
# The tests tell servers apart by their hash seeds.
unset PYTHONHASHSEED
mkdir suite
cp -R "$TESTDIR/warm/lib/." lib
for name in sample patterns; do
    printf '#!%s\nimport sys\nfrom %s import main\nif __name__ == "__main__":\n    sys.exit(main())\n' \
        "$python" "$name" >"bin/$name"
    chmod +x "bin/$name"
done
echo 'print("noisy was imported")' >lib/noisy.py
echo 'warm = ["sample", "patterns", "python3"]' >suite/harness.toml

with_programs() {
    PATH=$here/bin:$PATH PYTHONPATH=$here/lib HARNESS_WARM_LOG=$here/log REAL=$here/bin "$@"
}

# The counts of calls are left out: the transcripts look at the log, where it matters.
inner() (
    cd suite && with_programs harness cram "$@" 2>&1 | grep -v -e '^Warm start:' -e ' started cold ' -e 'No call was seen'
)

check() {
    cp "$TESTDIR/warm/$1.cram" "suite/$1.t"
    : >log
    inner "$1.t"
}
