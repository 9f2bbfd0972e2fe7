# Conditioning on all terms of a sum but the largest, as src/conditional.h has it.

# The continuous terms of a linear form that have no twist towards the event.
heavy_columns <- function(inputs, form) {
  is_heavy <- unlist(Map(function(rv, columns) {
    facts <- rv_facts(rv)
    a <- form$coefficients[columns]
    !facts$has_mass & !lacks_tails(rv) & a != 0 & facts$twist_range[1 + (a > 0)] == 0
  }, inputs$rvs, rv_columns(inputs)))
  setdiff(which(is_heavy), inputs$copula$columns)
}

condition_on_largest <- function(plan, form) {
  inputs <- plan$inputs
  columns <- heavy_columns(inputs, form)
  if (length(columns) == 0) {
    return(plan)
  }
  factors <- form$coefficients[columns]
  builder <- new_builder(plan$dim)
  shortfall <- list(offset = -form$offset, coefficients = -replace(form$coefficients, columns, 0))
  terms <- emit(builder, "product", rbind(columns, emit_constants(builder, factors)))
  laws <- lapply(inputs$rvs[rv_of_column(inputs, columns)], rv_component)
  plan$given <- list(
    kind = "largest", program = finish_program(builder, c(emit_linear(builder, shortfall), terms)),
    rvs = Map(rv_affine, laws, 0, factors), columns = columns, factors = factors
  )
  plan$method <- "conditioned on all but the largest term"
  plan
}
