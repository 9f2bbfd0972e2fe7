# Functions shared by the scripts in tools/ and by .ci/run.

# Fails, quietly, where there is no apt or no right to use it.
apt_install() {
  command -v apt-get >/dev/null || return 1
  local missing=() run=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  for package in "$@"; do
    dpkg -s "$package" >/dev/null 2>&1 || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    sudo -n true 2>/dev/null || return 1
    run=(sudo "${run[@]}")
  fi
  echo "Installing ${missing[*]}"
  "${run[@]}" update && "${run[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

missing_r_packages() {
  Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' "$@"
}

# Debian's packages come built, so they are tried before CRAN's sources.
r_install() {
  Rscript -e 'if (file.access(.libPaths()[[1]], 2) != 0) {
    invisible(dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE))
  }'
  local missing
  missing=$(missing_r_packages "$@")
  [ -n "$missing" ] || return 0
  apt_install $(printf 'r-cran-%s ' $missing | tr '[:upper:]' '[:lower:]') 2>/dev/null || true
  missing=$(missing_r_packages "$@")
  [ -n "$missing" ] || return 0
  Rscript -e 'repos <- getOption("repos")
    repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
    install.packages(commandArgs(TRUE), repos = repos, quiet = TRUE)' $missing
  missing=$(missing_r_packages "$@")
  [ -z "$missing" ] || { echo "Could not install: $missing" >&2; return 1; }
}

# Arguments go to R CMD INSTALL. Objects left by devtools are unoptimised, so they are replaced by
# those of the last install if the C is as it was then.
install_tailtilt() {
  local log key cache=${XDG_CACHE_HOME:-$HOME/.cache}/tailtilt
  key=$({ R --version; R CMD config CC; R CMD config CFLAGS; cat src/Makevars src/*.[ch]; } | cksum)
  rm -f src/*.o src/*.so
  if [ "$key" = "$(cat "$cache/key" 2>/dev/null)" ]; then cp "$cache"/*.o src; fi
  log=$(MAKEFLAGS=${MAKEFLAGS:--j2} R CMD INSTALL "$@" . 2>&1) || { echo "$log" >&2; return 1; }
  { rm -rf "$cache" && mkdir -p "$cache" && mv src/*.o "$cache" && echo "$key" >"$cache/key"; } || true
  rm -f src/*.o src/*.so src/symbols.rds
}

# Builds a copy into $1/library, with the other arguments as lines of a Makevars file.
install_copy() {
  local work=$1 log
  shift
  mkdir -p "$work/library" "$work/source/src"
  cp -r DESCRIPTION NAMESPACE R data "$work/source"
  cp src/Makevars src/*.[ch] "$work/source/src"
  printf '%s\n' "$@" >"$work/Makevars"
  log=$(R_MAKEVARS_USER=$work/Makevars MAKEFLAGS=-j2 R CMD INSTALL --preclean --no-test-load \
    --library="$work/library" "$work/source" 2>&1) || { echo "$log" >&2; return 1; }
}

test_packages='testthat callr distributional fitdistrplus future ggplot2 loo MASS mvtnorm posterior spc survival'

# Most code that the tests define runs too briefly to repay R's compiler, and a larger heap spares
# most collections.
run_tests() {
  R_ENABLE_JIT=0 R_GC_MEM_GROW=3 R_NSIZE=4000k R_VSIZE=200M Rscript tools/test.R "$@"
}

install_lint_tools() {
  apt_install clang-format clang-tidy || true
  r_install lintr roxygen2 spelling
}

install_check_tools() {
  apt_install pandoc qpdf tidy texinfo texlive-latex-base texlive-latex-recommended \
    texlive-fonts-recommended || true
  r_install $test_packages knitr rmarkdown
}
