.onLoad <- function(libname, pkgname) {
  the$operations <- .Call(ffi_operations)
  load_vocabulary()
  if (isTRUE(as.logical(Sys.getenv("TAILTILT_PORTABLE")))) use_kernels("portable")
}
