# Writes data/interferers.rda: the two published rows, then 38 synthetic ones.
published <- rbind(
  c(0.4706, 0.0547, 0.0806, 0.0944, 0.4884, 0.3324, 0.4822, 0.3794, 0.2047),
  c(0.8429, 0.0683, 0.2684, 0.2608, 0.0630, 0.1022, 0.1224, 0.0100, 0.0282)
)
set.seed(716)
synthetic <- matrix(pmax(round(rexp(342, 1 / mean(published)), 4), 0.0001), ncol = 9)
interferers <- setNames(as.data.frame(rbind(published, synthetic)), paste0("x", 1:9))
save(interferers, file = "data/interferers.rda", compress = "bzip2", version = 2)
