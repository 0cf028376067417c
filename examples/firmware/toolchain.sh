# Finds what builds and runs firmware, or says how to get it. Sourced by the checks.

SYSROOTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)/target/sysroots

say() { echo "$*" >&2; }
fail() { say "FAILED: $*"; exit 1; }

# Installs Debian packages in CI or after --install. Otherwise prints the command, and stops.
install() {
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  if [[ $may_install == yes ]] && command -v apt-get >/dev/null; then
    say "Installing $*"
    # Checks that run side by side take turns.
    $sudo flock /var/lib/apt env DEBIAN_FRONTEND=noninteractive sh -c \
      'apt-get update -qq && apt-get install -qq -y --no-install-recommends "$@"' sh "$@" >&2
  else
    say "Some tools are missing. On Debian or Ubuntu, run this, or add --install to have it run:"
    say "  ${sudo:+$sudo }apt-get install $*"
    exit 1
  fi
}

# need PROGRAM PACKAGE [PROGRAM PACKAGE]...
need() {
  local missing=()
  while (($#)); do
    command -v "$1" >/dev/null || missing+=("$2")
    shift 2
  done
  ((${#missing[@]} == 0)) || install "${missing[@]}"
}

# need_crate PROGRAM VERSION
need_crate() {
  command -v "$1" >/dev/null && return
  if [[ $may_install != yes ]]; then
    say "$1 is missing. Run this, or add --install to have it run:"
    say "  cargo install $1 --version '$2'"
    exit 1
  fi
  say "Installing $1"
  cargo install --quiet --debug "$1" --version "$2"
}

debian_program() { dpkg -L "$1" | grep "/bin/$2\$" | sed -n 1p; }

# debian_cargo COMMAND...
debian_cargo() {
  local cargo program
  cargo=$(debian_program cargo-web cargo)
  [ "$1" != clippy ] || program=$(debian_program rust-web-clippy cargo-clippy)
  CARGO=$cargo RUSTC=$(debian_program rustc-web rustc) "${program:-$cargo}" "$@"
}

# build_sysroot TARGET FOLDER: Rust's own libraries from Debian's source, laid out as rustup's are.
build_sysroot() (
  local library=core level=0 crate libraries=$2/lib/rustlib/$1/lib
  [[ $1 != *-linux-* ]] || library=std,panic_abort
  # Only these chips are measured.
  [[ $1 != thumbv[67]* ]] || level=3
  crate=$(mktemp -d -p "$2")
  trap 'rm -rf "$crate"' EXIT
  cd "$crate"
  echo '#![no_std]' >lib.rs
  cat >Cargo.toml <<END
package = { name = "sysroot", edition = "2024" }
lib.path = "lib.rs"
profile.release = { opt-level = $level, panic = "abort" }
[workspace]
END
  RUSTC_BOOTSTRAP=1 CARGO_ENCODED_RUSTFLAGS=-Cembed-bitcode=yes debian_cargo build --quiet --release \
    -Zbuild-std=$library --target "$1" --target-dir . || exit
  mkdir -p "${libraries%/*}"
  mv "$1/release/deps" "$libraries"
)

# cross TARGET COMMAND...: cargo with rustup's library where there is one. Otherwise Debian's
# compiler builds that from source, once.
cross() {
  local target=$1 command=$2
  shift 2
  local -x CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
    cargo "$command" --quiet --target "$target" "$@"
    return
  fi
  local packages=(rustc-web cargo-web rust-web-src)
  [ "$command" != clippy ] || packages+=(rust-web-clippy)
  if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    say "Rust has no $target here. Use Debian's compiler, or run:"
    say "  rustup target add --toolchain $(rustc --version | cut -d ' ' -f 2) $target"
    install "${packages[@]}"
  fi
  local sysroot linker=CARGO_TARGET_${target^^}_LINKER
  sysroot=$SYSROOTS/$(dpkg-query -Wf '${Version}' rustc-web)
  mkdir -p "$sysroot"
  (flock 9; [ -d "$sysroot/lib/rustlib/$target/lib" ] || build_sysroot "$target" "$sysroot") \
    9>"$sysroot/$target.lock" || return
  linker=${linker//[-.]/_}
  local -x "$linker=${!linker:-arm-none-eabi-ld}"
  # Cargo reads the flags of its configuration only if this is not set.
  [ ! -v RUSTFLAGS ] || local -x RUSTFLAGS="$RUSTFLAGS --sysroot=$sysroot"
  debian_cargo "$command" --quiet --target "$target" \
    --config "target.$target.rustflags=['--sysroot=$sysroot']" "$@"
}

# emulator MACHINE: prints the command that starts QEMU, without its image.
emulator() {
  echo timeout 600 qemu-system-arm -M "$1" -display none -monitor none -serial none \
    -semihosting-config enable=on,target=native
  # The micro:bit's own memory is smaller than `memory.x` says.
  [ "$1" != microbit ] || echo "-global nrf51-soc."{flash,sram}"-size=$((4 << 20))"
}

# emulate MACHINE IMAGE: its clock counts instructions, so that a run with timers repeats exactly.
emulate() {
  local status=0
  # Through a file, since semihosting retries for ever on a closed pipe.
  $(emulator "$1") -icount shift=0,sleep=off -kernel "$2" </dev/null >target/output || status=$?
  cat target/output
  return $status
}
