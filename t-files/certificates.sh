# Makes certificates in the current folder. Source it from a transcript.

if ! command -v openssl > /dev/null; then
    echo 'skipped: missing feature: the openssl command'
    exit 80
fi

# `openssl ca` is the one subcommand that takes exact dates in every version.
cat > openssl.cnf <<'EOF'
[req]
distinguished_name = anything
[ca]
default_ca = signer
[signer]
database = issued.txt
serial = serial.txt
new_certs_dir = .
default_md = sha256
default_days = 2
unique_subject = no
policy = anything
[anything]
commonName = supplied
[authority]
basicConstraints = critical, CA:true
keyUsage = keyCertSign
EOF
: > issued.txt
echo 01 > serial.txt

# openssl reports progress on standard error: show that only when it fails.
quiet_openssl() {
    openssl "$@" 2> openssl.log || { cat openssl.log >&2; return 1; }
}

new_key() {
    quiet_openssl ecparam -name prime256v1 -genkey -noout -out "$1.key"
}

# new_authority NAME
# Writes the self-signed NAME.crt and its key.
new_authority() {
    new_key "$1" &&
    quiet_openssl req -config openssl.cnf -x509 -extensions authority -days 2 \
        -subj "/CN=$1" -key "$1.key" -out "$1.crt"
}

# new_certificate NAME AUTHORITY ALTERNATIVE_NAMES [OPTION OF `openssl ca`]...
# Writes NAME.pem, which holds both the key and the certificate.
new_certificate() (
    name=$1 authority=$2
    echo "subjectAltName = $3" > "$name.ext"
    shift 3
    new_key "$name" &&
    quiet_openssl req -config openssl.cnf -new \
        -subj "/CN=$name" -key "$name.key" -out "$name.csr" &&
    quiet_openssl ca -config openssl.cnf -batch -notext \
        -cert "$authority.crt" -keyfile "$authority.key" \
        -extfile "$name.ext" -in "$name.csr" -out "$name.crt" "$@" &&
    cat "$name.key" "$name.crt" > "$name.pem"
)

# fingerprint NAME
# Prints the fingerprint of NAME.crt as [hostsecurity] wants it.
fingerprint() {
    openssl x509 -in "$1.crt" -noout -fingerprint -sha256 | sed 's/.*=/sha256:/'
}
