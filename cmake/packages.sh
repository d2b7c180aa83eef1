# shellcheck shell=bash
# Sourced by ./dev. Makes Debian or Ubuntu packages available, with root, with sudo or with neither.

# Where packages are unpacked for a user who cannot install them.
sysroot=$PWD/build-packages

# For stagecraft::bmv2, which a build leaves out where they are absent.
bmv2_packages=(libthrift-dev libboost-dev libnanomsg-dev)
# For stagecraft::xdp, and to compile and attach XDP programs.
xdp_packages=(libbpf-dev clang iproute2)
wanted_packages=()

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

missing_packages() {
  local package
  for package in "$@"; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -qx installed || printf '%s ' "$package"
  done
}

# Prints the packaged compiler's name. Ubuntu 22.04's default, g++ 11, is too old.
packaged_compiler() {
  if grep -qs 'CODENAME=jammy' /etc/os-release; then echo g++-12; else echo g++; fi
}

# Fails if this user cannot install packages.
install_for_system() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  if ((EUID != 0)); then
    command -v sudo >/dev/null || return 1
    sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; } || return 1
    as_root=(sudo "${as_root[@]}")
  fi
  say "Installing $*"
  # One unreachable source makes the update fail, though the others may be all that is needed.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" apt-get install -qq --no-install-recommends -o DPkg::Lock::Timeout=120 "$@" >&2 ||
    die "apt-get could not install: $*"
}

# Downloads the packages with everything that they depend on, as if nothing were installed, so that
# the result is a complete sysroot for the compiler.
download_packages() {
  local state=$sysroot/apt
  mkdir -p "$state"/{lists,archives}/partial "$state/conf.d"
  touch "$state/status"
  # The system's settings (proxies, say) apply, but not its hooks, which expect root.
  printf '#clear %s;\n' APT::Update::{Pre-Invoke,Post-Invoke,Post-Invoke-Success} >"$state/apt.conf"
  local apt=(apt-get -qq -c "$state/apt.conf" -o Debug::NoLocking=1 -o "Dir::Cache=$state"
    -o "Dir::State=$state" -o "Dir::State::status=$state/status")
  "${apt[@]}" update >&2 || true
  "${apt[@]}" install --download-only --no-install-recommends "$@" >&2 ||
    die "apt-get could not download: $*"
}

unpack_packages() {
  local folder archive link library
  for folder in bin sbin lib lib64; do
    mkdir -p "$sysroot/usr/$folder"
    ln -sfn "usr/$folder" "$sysroot/$folder"
  done
  for archive in "$sysroot"/apt/archives/*.deb; do
    dpkg-deb --fsys-tarfile "$archive" | tar -x --keep-directory-symlink -C "$sysroot"
  done
  find "$sysroot/usr" -type l -lname '/*' | while read -r link; do
    ln -sfn "$sysroot$(readlink "$link")" "$link"
  done
  # Programs load only the libraries that the system lacks: libc must match the system's loader.
  mkdir -p "$sysroot/runtime"
  for library in "$sysroot"/usr/lib/*-linux-*/*.so*; do
    [[ -e ${library#"$sysroot"} || -e ${library#"$sysroot/usr"} ]] ||
      ln -sf "$library" "$sysroot/runtime/"
  done
  rm -r "$sysroot/apt"
}

install_for_user() {
  # What was unpacked for a longer list serves a shorter one.
  if [[ "$(cat "$sysroot/contents" 2>/dev/null) " != "$sysroot $* "* ]]; then
    say "No root access: unpacking packages into $sysroot"
    rm -rf "$sysroot"
    download_packages "$@"
    unpack_packages
    cat >"$sysroot/c++" <<EOF
#!/bin/sh
export LD_LIBRARY_PATH="$sysroot/runtime"
exec "$sysroot/usr/bin/$(packaged_compiler)" -B"$sysroot/usr/bin" --sysroot="$sysroot" \\
  -Wl,--disable-new-dtags,-rpath,"$sysroot/runtime" "\$@"
EOF
    chmod +x "$sysroot/c++"
    echo "$sysroot $*" >"$sysroot/contents"
  fi
  export PATH=$sysroot/usr/bin:$PATH:$sysroot/usr/sbin
  export LD_LIBRARY_PATH=$sysroot/runtime${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  export CMAKE_PREFIX_PATH=$sysroot/usr
  export CXX=$sysroot/c++
}

# Provides the compiler, xxHash and the packages given. Those two come first in every list, so that
# install_for_user can tell a shorter list.
provide_packages() {
  local missing packages=("$(packaged_compiler)" libxxhash-dev "$@")
  read -ra missing <<<"$(missing_packages "${packages[@]}")"
  if [[ -d $sysroot ]] || { ((${#missing[@]})) && ! install_for_system "${missing[@]}"; }; then
    install_for_user "${packages[@]}"
  else
    export CXX=${CXX:-$(packaged_compiler)}
  fi
}

# What the programs and the tests need.
provide_build_packages() {
  if ! has_apt; then
    local tool
    for tool in "${CXX:-c++}" cmake git; do
      command -v "$tool" >/dev/null || die "$tool is missing. Install a C++20 compiler (g++ 12 or \
clang 14, or later), CMake 3.22, git and Python 3. CMake fetches any of these that is not installed: \
xxHash, CLI11, fmt, nlohmann-json, zstd, zlib, xz, bzip2, Abseil, doctest, Google Benchmark."
    done
    return
  fi

  # redis-tools has the Redis server's program. The package redis-server would also start a service.
  provide_packages cmake ninja-build python3 libcli11-dev libfmt-dev nlohmann-json3-dev \
    libzstd-dev zlib1g-dev liblzma-dev libbz2-dev libabsl-dev doctest-dev libbenchmark-dev \
    libhiredis-dev redis-tools ${wanted_packages[@]+"${wanted_packages[@]}"}
}

# Debian packages neither p4c nor bmv2. The rest comes with the next build.
require_bmv2() {
  local tool
  for tool in p4c-bm2-ss simple_switch; do
    command -v "$tool" >/dev/null || die "--switch bmv2 needs $tool on the PATH. Build it from \
github.com/p4lang: p4c-bm2-ss is in p4c, and simple_switch in behavioral-model."
  done
  wanted_packages=("${bmv2_packages[@]}" iproute2 ethtool)
}

# require_xdp COMMAND [OPTION...]: ends at once without the privilege to load BPF programs, or for
# `live` to make network namespaces. The rest comes with the next build.
require_xdp() {
  local command=$1 held lacks=""
  [[ $(uname -s) == Linux ]] || die "$command needs Linux"
  held=$((16#$(sed -n 's/^CapEff:[[:space:]]*//p' /proc/self/status)))
  local needs=(CAP_SYS_ADMIN:21 CAP_NET_ADMIN:12 CAP_NET_RAW:13) need
  if [[ $command != live ]]; then
    needs=(CAP_BPF:39 CAP_NET_ADMIN:12 CAP_PERFMON:38)
    if ((held >> 21 & 1)); then needs=(); fi # CAP_SYS_ADMIN stands in for each
  fi
  for need in ${needs[@]+"${needs[@]}"}; do
    ((held >> ${need#*:} & 1)) || lacks+="${lacks:+, }${need%:*}"
  done
  if [[ -e /proc/self/uid_map ]] && ! grep -q ' 4294967295$' /proc/self/uid_map; then
    lacks="privilege outside its user namespace"
  fi
  [[ -z $lacks || " $* " =~ \ (-h|--help)\  ]] ||
    die "$command loads a program into the kernel, and this process lacks $lacks. Run it as root: \
sudo ./dev $command"
  has_apt || { command -v clang && command -v ip; } >/dev/null ||
    die "$command needs clang, iproute2 and libbpf 1.0 or later"
  wanted_packages+=("${xdp_packages[@]}")
}

# Only root can run the tests in the kernel, so nobody else waits for clang to be installed. With
# clang's libraries there, its faster linker costs next to nothing.
want_kernel_test_packages() {
  if ((EUID == 0)); then wanted_packages+=("${xdp_packages[@]}" lld); fi
}

provide_lint_packages() {
  local missing packages=(git clang clang-format clang-tidy libclang-rt-dev black flake8 mypy
    shellcheck "${bmv2_packages[@]}" "${xdp_packages[@]}")
  has_apt || return 0
  read -ra missing <<<"$(missing_packages "${packages[@]}")"
  ((${#missing[@]} == 0)) || install_for_system "${missing[@]}" ||
    die "the linters need these packages, and root to install them: ${missing[*]}"

  # This version skips system headers, which saves minutes. Older releases do not offer it.
  read -ra missing <<<"$(missing_packages clang-22 clang-tidy-22 libclang-rt-22-dev)"
  if ((${#missing[@]})) && apt-cache show clang-tidy-22 >/dev/null 2>&1; then
    install_for_system "${missing[@]}" || true
  fi
}

provide_site_packages() {
  local missing
  if has_apt; then
    read -ra missing <<<"$(missing_packages mkdocs mkdocs-material doxygen)"
    ((${#missing[@]} == 0)) || install_for_system "${missing[@]}" ||
      die "the site needs these packages, and root to install them: ${missing[*]}"
  elif ! command -v mkdocs >/dev/null || ! command -v doxygen >/dev/null; then
    die "the site needs Doxygen, and MkDocs with its Material theme"
  fi
}
