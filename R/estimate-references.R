#' The methods, their formulas and their papers
#'
#' [bias_auto()] and [permutation_test()] choose among these methods. [summary()] of a result prints
#' the name of the one that was used, and its reference. The words are explained in
#' [tailtilt-glossary]. A bias of your own, or a system such as [queue_overflow()], is described on
#' its own page.
#'
#' All but splitting draw \eqn{n} runs \eqn{x_i} from a proposal \eqn{q}, in place of the inputs'
#' density \eqn{f}. For an event \eqn{A}, the estimate is
#' \deqn{\hat p = \sum_i w(x_i) 1_A(x_i) / n, \quad w = f / q.}{p = mean(w(x) 1_A(x)),  w = f / q.}
#' For a given \eqn{n} it is unbiased, because the runs that chose \eqn{q} are not among them.
#' Stopping at a given precision adds a bias that is small beside the error. For a mean, the value
#' takes the place of \eqn{1_A}. Where a call has several targets, \eqn{q} is a mixture of their
#' proposals. With `given`, the estimate is a ratio of two such means. A quantile is the value at
#' which the estimated tail crosses its probability.
#'
#' The standard error is the standard deviation of the terms over \eqn{\sqrt n}{sqrt(n)}, by the
#' delta method for a ratio. Where [summary()] calls the runs quasi-random, as for `minimax`, it
#' comes from the scatter among independent replicates: see `qmc` in [rare_control()].
#'
#' That error can be trusted if no run that went unseen could have had a very large weight. A method
#' is *proved* where a bound on the weights is near their usual size: a pilot finds it within 25
#' times that.
#' Otherwise it is *audited*, as [bias_auto()] describes. An audit is a search, and not a proof.
#'
#' @section exact:
#' **Used** where interval arithmetic shows that the event holds for every run, or for none. The
#' estimate is then 1 or 0, and is **proved**.
#'
#' In a permutation test it is used for the Kolmogorov-Smirnov statistic without blocks. A recursion
#' along the sorted values adds up the chance of every order that crosses the observed value.
#'
#' @section minimax:
#' **Used** for up to 2000 linear constraints on normal or t inputs. Write them as
#' \eqn{l \le L v \le u}, with \eqn{v} standard normal and \eqn{L} triangular. Each \eqn{v_k} in
#' turn is drawn from \eqn{N(\mu_k, 1)}, cut to the interval that its constraint allows. If
#' \eqn{P_k} is the chance of that interval,
#' \deqn{w = \prod_k P_k \exp(\mu_k^2 / 2 - \mu_k v_k).}{w = prod(P_k exp(mu_k^2 / 2 - mu_k v_k)).}
#' The shifts \eqn{\mu} minimise the greatest weight, by which it is **proved**. Botev (2017).
#'
#' @section boole:
#' **Used** for a union of half-spaces in normal or t inputs. One is picked in proportion to its
#' probability \eqn{p_j}, and the run is drawn from within it. If \eqn{S} of them then hold,
#' \deqn{w = \sum_j p_j / S.}{w = sum(p_j) / S.}
#' It is **proved** by Boole's bound, \eqn{\sum p_j}{sum(p_j)}. Owen, Maximov and Chertkov (2019).
#'
#' @section saddlepoint:
#' **Used** for a linear event \eqn{a'x > t} in inputs with light tails, and for \eqn{a'x = t} in
#' discrete ones. With \eqn{K} the cumulant function of \eqn{a'x}, the inputs are twisted by the
#' \eqn{\theta} that solves \eqn{K'(\theta) = t}:
#' \deqn{w = \exp(K(\theta) - \theta a'x).}{w = exp(K(theta) - theta a'x).}
#' A union of up to 2000 such events gets a mixture of twists. If the twist moves one input far, for
#' its spread, that input \eqn{X_j} is integrated out. In place of \eqn{1_A}, a run then counts
#' \eqn{P(a_j X_j > t - S_j)}, where \eqn{S_j} is the rest of the sum, and only the others are
#' weighted. It is **proved** by Chernoff's bound, \eqn{\exp(K(\theta) - \theta t)}, or else
#' audited. A sum of log-concave inputs needs no pilot for that, since its twisted law has one mode,
#' at about \eqn{t}. Bucklew (2004).
#'
#' @section exceedance:
#' **Used** where any one of several independent inputs may pass a limit of its own. If input
#' \eqn{j} does so with chance \eqn{p_j}, and \eqn{P = \sum p_j}{P = sum(p_j)}, each is made to do
#' so with chance \eqn{q_j = p_j / 2P}. The weight has a factor \eqn{p_j / q_j} for each input that
#' does, and \eqn{(1 - p_j) / (1 - q_j)} for each that does not.
#' It is **proved**: no hit weighs more than \eqn{4P}. This is the package's own form of union
#' sampling, for which see Owen, Maximov and Chertkov (2019).
#'
#' @section quadratic:
#' **Used** for an event \eqn{Q > 0}, where \eqn{Q} is a quadratic form in normal inputs. With
#' \eqn{K} its cumulant function and \eqn{K'(\theta) = 0},
#' \deqn{w = \exp(K(\theta) - \theta Q).}{w = exp(K(theta) - theta Q).}
#' On the form's principal axes, that only shifts and scales each normal. It is **proved** by
#' Chernoff's bound, or else audited. Glasserman, Heidelberger and Shahabuddin (2000).
#'
#' @section largest:
#' **Used** for a sum above \eqn{t} whose terms have heavy tails. Let \eqn{S_j} and \eqn{M_j} be the
#' sum and the maximum of the terms other than \eqn{X_j}. In place of \eqn{1_A}, a run counts
#' \deqn{\sum_j P(X_j > \max(M_j, t - S_j)).}{sum(P(X_j > max(M_j, t - S_j))).}
#' A quarter of the runs draw slightly wider normal scores, with weights. That is the "light
#' defensive mixture". It is **audited**, for sums in which several terms are large. Asmussen and
#' Kroese (2006).
#'
#' @section crude:
#' **Used** where the event is common, and as a last resort. Here \eqn{w = 1}. For an event the
#' interval is exact (Clopper and Pearson, 1934), so it is **proved**. A mean is audited for rare
#' large values.
#'
#' @section doob:
#' **Used** for [rare_path()]. A Markov chain on a grid of states gives \eqn{h(x)}, the chance of
#' the event from the state \eqn{x}. At each step a path draws a few branches, one from each stratum
#' of the step's inputs. Branch \eqn{k} has the probability \eqn{m_k} and leads to \eqn{y_k}. One is
#' taken, in proportion to \eqn{m_k h(y_k)}, and the weight is multiplied by
#' \deqn{\sum_j m_j h(y_j) / h(y_k).}{sum(m_j h(y_j)) / h(y_k).}
#' A path whose \eqn{w h} is over twice the mean is split. One under half of it is dropped, or kept
#' with more weight, by a fair lot. This is unbiased for any positive \eqn{h}, and has no variance
#' for the true one.
#'
#' It is **audited** by the chain itself, which is explored until the states that are left could add
#' at most 0.2% to its answer. If the grid knows only the event's margin, probes check the result
#' instead. Haghighat and Wagner (2003) review the scheme.
#'
#' @section cross_entropy:
#' **Used** for a path that `doob` does not suit. In each of a few regions of the state, the inputs
#' are twisted so that their means are those on the weighted paths that reached a level. The level
#' is raised until it is the event. Over the steps \eqn{s} of a path,
#' \deqn{w = \prod_s f(x_s) / q_s(x_s).}{w = prod(f(x_s) / q_s(x_s)).}
#' It is **audited**, with paths that leap or drift. Rubinstein (1999).
#'
#' @section factors:
#' **Used** for a sum \eqn{S > t} of counts that are independent given a few factors \eqn{z}. The
#' factors come from a fitted proposal \eqn{g}, and the counts are twisted by the saddlepoint
#' \eqn{\theta} that suits those factors:
#' \deqn{w = \exp(K_z(\theta) - \theta S) f(z) / g(z).}{w = exp(K_z(theta) - theta S) f(z) / g(z).}
#' The twist is **proved** by Chernoff's bound, and \eqn{g} is audited. Glasserman and Li (2005).
#'
#' @section adaptive:
#' **Used** for anything else. It is population Monte Carlo in the inputs' normal scores \eqn{u}: a
#' mixture is fitted to weighted draws of the target, drawn from, and fitted again. With shares
#' \eqn{\alpha_k} and components \eqn{q_k}, one of them a wide defensive part,
#' \deqn{w = \phi(u) / \sum_k \alpha_k q_k(u).}{w = dnorm(u) / sum(alpha_k q_k(u)).}
#' [search_bias()] lists the families of the components. It is **audited**. Cappe, Douc, Guillin,
#' Marin and Robert (2008).
#'
#' For a union it starts from the proposals that the methods above give for its branches, mixed in
#' proportion to their probabilities. If each of those is **proved**, so is their mixture, and
#' nothing is fitted. An intersection starts from the proposal for its rarest branch. That proof
#' holds too if the event has at least half of the branch's probability.
#'
#' @section splitting:
#' **Used** where it is cheaper than a mixture or no mixture passes the audit, and for permutation
#' statistics that are not sums. A pilot fixes levels of the event's margin. Particles that pass one
#' are copied, and then move in a way that keeps the inputs' law above that level. If \eqn{H_k} of
#' the \eqn{N_k} particles of stage \eqn{k} pass,
#' \deqn{\hat p = \prod_k H_k / N_k.}{p = prod(H_k / N_k).}
#' The error comes from the scatter among independent populations. It is **audited** for ways into
#' the event that the margin does not lead to, and its moves are checked for mixing. See
#' [bias_splitting()]. Au and Beck (2001); Cerou and Guyader (2007).
#'
#' @section surrogate:
#' **Used** only if you ask for [bias_surrogate()]. A Gaussian process gives each point a chance
#' \eqn{\pi(x)} of being a hit, which is kept above a floor. A run makes many cheap draws with the
#' weights \eqn{v_j}, and picks one in proportion to \eqn{v_j \pi(x_j)}. The true model is called
#' there, and
#' \deqn{w = \mathrm{mean}(v_j \pi(x_j)) / \pi(x).}{w = mean(v_j pi(x_j)) / pi(x).}
#' It is **not fully audited**, and the result says so. Dubourg, Sudret and Deheeger (2013).
#'
#' @section tilt:
#' **Used** in a permutation test whose statistic is a sum. Each place in turn takes one of the
#' \eqn{r} items that are left, with a chance \eqn{q} that is tilted towards large sums:
#' \deqn{w = \prod 1 / (r q).}{w = prod(1 / (r q)).}
#' The weights have a known bound, and the runs go on until none below it can have gone unseen, so
#' it is **proved**. It is sequential importance sampling, as in Chen, Diaconis, Holmes and Liu
#' (2005).
#'
#' @section spread:
#' **Used** in a permutation test of large groups by F or t. A run picks a direction \eqn{d} at
#' random, and tilts the groups' sums along it, as `tilt` does. With \eqn{g} a density of directions
#' around the sums \eqn{S} that came out, relative to the uniform one,
#' \deqn{w = g(d \mid S) \prod 1 / (r q).}{w = g(d | S) prod(1 / (r q)).}
#' It has **no proof**, since its bound on the weights rests on the sums being nearly normal. It is
#' used only where their skewness is small, and the runs go on as for `tilt`. It is the package's
#' own variant of Chen, Diaconis, Holmes and Liu (2005).
#'
#' @references
#' Asmussen and Kroese (2006). Improved algorithms for rare event simulation with heavy tails.
#' \doi{10.1239/aap/1151337084}
#'
#' Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset
#' simulation. \doi{10.1016/S0266-8920(01)00019-4}
#'
#' Botev (2017). The normal law under linear restrictions: simulation and estimation via minimax
#' tilting. \doi{10.1111/rssb.12162}
#'
#' Bucklew (2004). *Introduction to Rare Event Simulation*. Springer.
#'
#' Cappe, Douc, Guillin, Marin and Robert (2008). Adaptive importance sampling in general mixture
#' classes. \doi{10.1007/s11222-008-9059-x}
#'
#' Cerou and Guyader (2007). Adaptive multilevel splitting for rare event analysis.
#' \doi{10.1080/07362990601139628}
#'
#' Chen, Diaconis, Holmes and Liu (2005). Sequential Monte Carlo methods for statistical analysis of
#' tables. \doi{10.1198/016214504000001303}
#'
#' Clopper and Pearson (1934). The use of confidence or fiducial limits illustrated in the case of
#' the binomial. \doi{10.1093/biomet/26.4.404}
#'
#' Dubourg, Sudret and Deheeger (2013). Metamodel-based importance sampling for structural
#' reliability analysis. \doi{10.1016/j.probengmech.2013.02.002}
#'
#' Glasserman, Heidelberger and Shahabuddin (2000). Variance reduction techniques for estimating
#' value-at-risk. \doi{10.1287/mnsc.46.10.1349.12274}
#'
#' Glasserman and Li (2005). Importance sampling for portfolio credit risk.
#' \doi{10.1287/mnsc.1050.0415}
#'
#' Haghighat and Wagner (2003). Monte Carlo variance reduction with deterministic importance
#' functions. \doi{10.1016/S0149-1970(02)00002-1}
#'
#' Owen, Maximov and Chertkov (2019). Importance sampling the union of rare events with an
#' application to power systems analysis. \doi{10.1214/18-EJS1527}
#'
#' Rubinstein (1999). The cross-entropy method for combinatorial and continuous optimization.
#' \doi{10.1023/A:1010091220143}
#' @name tailtilt-methods
NULL

method_references <- c(
  exact = "no simulation is needed",
  minimax = "Botev (2017)",
  boole = "Owen, Maximov and Chertkov (2019)",
  saddlepoint = "Bucklew (2004)",
  exceedance = "Owen, Maximov and Chertkov (2019)",
  quadratic = "Glasserman, Heidelberger and Shahabuddin (2000)",
  largest = "Asmussen and Kroese (2006)",
  crude = "Clopper and Pearson (1934)",
  doob = "Haghighat and Wagner (2003)",
  cross_entropy = "Rubinstein (1999)",
  factors = "Glasserman and Li (2005)",
  adaptive = "Cappe, Douc, Guillin, Marin and Robert (2008)",
  splitting = "Au and Beck (2001)",
  surrogate = "Dubourg, Sudret and Deheeger (2013)",
  tilt = "Chen, Diaconis, Holmes and Liu (2005)",
  spread = "Chen, Diaconis, Holmes and Liu (2005)"
)

# A stored result may name a method that is gone.
format_references <- function(record) {
  methods <- intersect(gather_field(record, "method"), names(method_references))
  if (length(methods) > 0) {
    cited <- paste(sprintf("%s, %s.", methods, method_references[methods]), collapse = " ")
    paste(cited, "See ?`tailtilt-methods`.")
  }
}
