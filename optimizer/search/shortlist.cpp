#include "optimizer/search/shortlist.h"

#include <mutex>

#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/problem/fit.h"

namespace stagecraft {
namespace {

constexpr double kSame = 1e-7;  // between the fingerprints of refined methods
constexpr double kLoss = 1e-9;  // of the objective, which the second aim may cost

double minimized(const Request& request, const Candidate& candidate) {
  return request.objectives.empty() ? candidate.objectives[0]
                                    : request.objectives[0].minimized(candidate.objectives[0]);
}

std::optional<Candidate> candidate_of(const Request& request, const Problem& problem, const Outcome& outcome,
                                      const StopCheck& stop) {
  if (outcome.is_flat) {
    constexpr double kRounding = 1e-13;
    Point x = settled(problem, outcome.x, stop);
    // Settling may spend the slack that rounding leaves in the inequalities.
    if (LocalOptimizer optimizer(problem, request.search.algorithm); !optimizer.descends())
      optimizer.improve(x, {}, stop);
    std::optional<Candidate> candidate = x == outcome.x ? std::nullopt : verify(request, problem, x, stop);
    const double claimed = outcome.objectives[0];
    if (candidate &&
        minimized(request, *candidate) <= (claimed == 0 ? kRounding : claimed + kLoss * std::abs(claimed))) {
      const bool has_moved = !same_method(x, outcome.x, 1e-3);
      if (has_moved)
        candidate->second_aim = request.shape.embedded_order ? "coefficients and estimator ratios" : "coefficients";
      return candidate;
    }
  }
  return verify(request, problem, outcome.x, stop);
}

std::optional<Candidate> given_candidate(const Request& request, const Problem& problem, const Method& method,
                                         const StopCheck& stop) {
  Point x = point_of(problem, method);
  // Rounded coefficients must first come to the conditions, by the shortest way.
  LeastSquares(problem.variables, problem.feasibility)
      .solve(x, {.damping = 1e-10, .tolerance = LeastSquares::rounding_at(x)}, stop);
  return verify(request, problem, x, stop);
}

/// The method's own layout comes first, since any other would turn it into a different method.
std::vector<const Problem*> by_fit(const std::vector<Problem>& problems, const Method& method) {
  const Precision precision(Precision::kDouble);
  std::vector<const Problem*> all;
  for (const Problem& problem : problems) all.push_back(&problem);
  if (all.size() == 1) return all;
  const Coefficients given = method.evaluate();
  std::stable_partition(all.begin(), all.end(),
                        [&](const Problem* problem) { return solution_at(*problem, given).has_value(); });
  return all;
}

/// Points can be distinct in doubles and still refine to one method, or to one flat optimum.
void merge(const Request& request, const Candidate& candidate, int hits, std::vector<Candidate>& found) {
  const auto twin = std::ranges::find_if(found, [&](const Candidate& other) {
    const bool ties = (candidate.is_flat || other.is_flat) && agree(candidate.objectives[0], other.objectives[0]);
    return ties || same_method(other.fingerprint, candidate.fingerprint, kSame);
  });
  if (twin == found.end()) {
    found.push_back(candidate);
    found.back().hits = hits;
    return;
  }
  hits += twin->hits;
  if (minimized(request, candidate) < minimized(request, *twin) - kLoss * std::abs(twin->objectives[0]))
    *twin = candidate;
  twin->hits = hits;
}

void mark_adjoints(std::vector<Candidate>& found) {
  for (Candidate& candidate : found) {
    for (int k = 0; k < length(found); ++k) {
      if (&found[k] != &candidate && same_method(candidate.adjoint_fingerprint, found[k].fingerprint, kSame))
        candidate.adjoint_of = k;
    }
  }
}

}  // namespace

// Whatever becomes of the starts, the result is no worse than a method that the user already had.
void Shortlist::add_given(const Request& request, const std::vector<Problem>& problems, std::vector<Candidate>& found,
                          const StopCheck& stop) {
  if (!given_) {
    std::vector<Candidate> verified;
    for (int k = 0; k < length(request.search.from); ++k) {
      for (const Problem* problem : by_fit(problems, request.search.from[k])) {
        std::optional<Candidate> candidate = given_candidate(request, *problem, request.search.from[k], stop);
        if (!candidate) continue;
        candidate->start = limits::kStarts + k;
        candidate->notes = {"No start did better than the method that was given."};
        verified.push_back(std::move(*candidate));
        break;
      }
    }
    if (stop && stop()) return;
    given_ = std::move(verified);
  }
  for (const Candidate& candidate : *given_) {
    const double value = minimized(request, candidate);
    const auto is_as_good = [&](const Candidate& other) {
      return minimized(request, other) <= value + 1e-12 * std::abs(value) ||
             same_method(other.fingerprint, candidate.fingerprint, kSame);
    };
    if (std::ranges::none_of(found, is_as_good)) found.push_back(candidate);
  }
}

std::vector<Candidate> Shortlist::of(const Request& request, const std::vector<Problem>& problems,
                                     const SearchState& state, int threads, const StopCheck& stop) {
  std::erase_if(verified_,
                [&](const auto& entry) { return std::ranges::count(state.pool, entry.first, &Outcome::start) == 0; });
  const std::vector<int> order = by_merit(state.pool, request);
  const int keep = request.search.keep;
  std::vector<Candidate> found;
  for (int next = 0, failures = 0; next < length(order) && length(found) < keep && failures < 20 + keep;) {
    const int batch = std::min(keep - length(found), length(order) - next);
    std::mutex mutex;
    parallel_for(batch, threads, [&](int k) {
      const Outcome& outcome = state.pool[order[next + k]];
      if (const std::lock_guard lock(mutex); verified_.contains(outcome.start) || (stop && stop())) return;
      std::optional<Candidate> candidate = candidate_of(request, problems[outcome.layout], outcome, stop);
      if (candidate) {
        candidate->start = outcome.start;
        candidate->is_flat = outcome.is_flat;
      }
      const std::lock_guard lock(mutex);
      if (!(stop && stop())) verified_[outcome.start] = std::move(candidate);
    });
    for (const int end = next + batch; next < end; ++next) {
      const Outcome& outcome = state.pool[order[next]];
      const auto known = verified_.find(outcome.start);
      if (known == verified_.end()) continue;
      if (!known->second) {
        ++failures;
        continue;
      }
      merge(request, *known->second, outcome.hits, found);
    }
  }
  add_given(request, problems, found, stop);
  std::ranges::stable_sort(found, {}, [&](const Candidate& candidate) { return minimized(request, candidate); });
  if (length(found) > keep) found.erase(found.begin() + keep, found.end());
  mark_adjoints(found);
  return found;
}

}  // namespace stagecraft
