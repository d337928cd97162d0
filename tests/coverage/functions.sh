# Starts in a new folder, so that the cache and the logs are not part of the project.
export XDG_CACHE_HOME=$PWD/cache
mkdir project
cd project

# Prints the tests that --affected chooses, and why, after `sed` has edited a file.
after() {
    cp -p "$1" ../saved
    sed -i "$2" "$1"
    cmp -s "$1" ../saved && echo "the edit changed nothing"
    chosen
    cp -p ../saved "$1"
}

chosen() {
    harness plan --affected "$@" | sed -nE 's/ +run +/: /p'
}
