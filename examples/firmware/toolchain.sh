# Finds or installs what builds and runs Cortex-M firmware. Sourced by `run`.

# Installs Debian packages, or says which to install.
install() {
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    (apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@") >&2
  else
    echo "Please install: $* (these are the Debian and Ubuntu names)" >&2
    exit 1
  fi
}

# need PROGRAM PACKAGE
need() { command -v "$1" >/dev/null || install "$2"; }

debian_program() { dpkg -L "$1" | grep -m 1 "/bin/$2\$"; }

# cross TARGET COMMAND...: cargo with rustup's `core` where there is one. Otherwise Debian's
# compiler builds `core` from source.
cross() {
  local target=$1 command=$2
  shift 2
  if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
    cargo "$command" --quiet --target "$target" "$@"
    return
  fi
  local packages=(rustc-web cargo-web rust-web-src rust-web-clippy)
  if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    echo "No $target here. Run 'rustup target add $target', or use Debian's compiler:" >&2
    install "${packages[@]}"
  fi
  local cargo
  cargo=$(debian_program cargo-web cargo)
  local program=$cargo
  [ "$command" != clippy ] || program=$(debian_program rust-web-clippy cargo-clippy)
  CARGO=$cargo RUSTC=$(debian_program rustc-web rustc) RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core \
    CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=arm-none-eabi-ld \
    CARGO_TARGET_THUMBV7EM_NONE_EABI_LINKER=arm-none-eabi-ld \
    "$program" "$command" --quiet --target "$target" "$@"
}

# emulate MACHINE IMAGE
emulate() {
  timeout 600 qemu-system-arm -M "$1" -display none -monitor none -serial none -icount shift=0 \
    -semihosting-config enable=on,target=native -kernel "$2" </dev/null
}

need qemu-system-arm qemu-system-arm
need arm-none-eabi-nm binutils-arm-none-eabi
