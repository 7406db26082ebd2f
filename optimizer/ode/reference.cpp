#include "optimizer/ode/reference.h"

#include <fmt/format.h>

#include "conditions/stepping/collocation.h"
#include "optimizer/ode/narrow_features.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

/// The largest size that an array reaches. One that only grows away from 0 takes its first size, since an error that is
/// small against its peak would be magnified on the way there.
double typical_size(const std::vector<State>& points, int first, int count) {
  State sizes;
  bool keeps_sign = true;
  for (const State& y : points) {
    double largest = 0;
    for (int k = first; k < first + count; ++k) {
      if (std::isfinite(y[k])) largest = std::max(largest, std::abs(y[k]));
      keeps_sign = keeps_sign && std::signbit(y[k]) == std::signbit(points[0][k]);
    }
    sizes.push_back(largest);
  }
  // Of several peaks that are about equal, rounding must not choose one.
  constexpr double kNearPeak = 0.9;
  const double peak = std::ranges::max(sizes);
  const auto risen = std::ranges::find_if(sizes, [&](double size) { return size >= kNearPeak * peak; });
  const bool only_grows = sizes[0] > 0 && keeps_sign && *std::min_element(sizes.begin(), risen + 1) >= sizes[0] / 2;
  return only_grows ? sizes[0] : peak;
}

State typical_sizes(const OdeProblem& problem, const std::vector<State>& points, const State& noise) {
  // A variable that is no more than this many roundings of its terms is 0, and takes the size of those terms.
  constexpr double kOnlyRounding = 1e4;
  State scale;
  for (int first = 0; first < problem.size; first += problem.array_length) {
    double size = typical_size(points, first, problem.array_length);
    const double rounding = *std::max_element(noise.begin() + first, noise.begin() + first + problem.array_length);
    if (size <= kOnlyRounding * rounding) size = rounding / roundoff<double>();
    scale.insert(scale.end(), problem.array_length, std::isnormal(size) ? size : 1);
  }
  return scale;
}

/// An extremum between two nodes is missed by a share of a percent, which no verdict depends on.
State typical_sizes(const OdeProblem& problem, const SolutionPath& path) {
  std::vector<State> points;
  for (const SolutionPath::Piece& piece : path.pieces)
    points.insert(points.end(), piece.values.begin(), piece.values.end());
  points.push_back(path.last);
  return typical_sizes(problem, points, path.noise);
}

template <class T>
double relative_difference(const std::vector<T>& y, const std::vector<T>& other, const State& scale) {
  double largest = 0;
  for (size_t k = 0; k < y.size(); ++k)
    largest = std::max(largest, double(abs(y[k] - other[k]) / (abs(y[k]) + scale[k])));
  return largest;
}

/// Whether a variable has grown a thousandfold in the last hundredth of the path, and is larger than ever.
bool ends_with_blow_up(const SolutionPath& path) {
  if (path.pieces.empty()) return false;
  const SolutionPath::Piece& first = path.pieces.front();
  const State earlier = path.at(std::lerp(first.t, path.end, 0.99));
  for (size_t k = 0; k < earlier.size(); ++k) {
    if (earlier[k] != 0 && std::abs(path.last[k]) > 1e3 * std::max(std::abs(earlier[k]), std::abs(first.values[0][k])))
      return true;
  }
  return false;
}

}  // namespace

Reference::Reference(OdeProblem& problem, const StopCheck& stop, Purpose purpose)
    : size_(problem.size), start_(problem.start), end_(problem.end), differences_{{start_, kInfinity}} {
  const Precision precision(Precision::kDouble);
  if (!problem.exact.empty() && purpose == Purpose::kJudge) {
    take_exact(problem);
  } else if (problem.delay > 0) {
    status_ = RunStatus::kFailed;
    failure_ = "it has a delay";
    end_ = start_;
    scale_ = problem.scale;
  } else {
    compute(problem, stop, purpose);
  }
}

State Reference::at(double t) const {
  if (!is_exact()) return path_.at(t);
  State inputs(exact_.inputs()), y(size_);
  inputs[size_] = t;
  Evaluator<double>(exact_).values(inputs.data(), y.data());
  return y;
}

void Reference::take_exact(OdeProblem& problem) {
  constexpr int kSamples = 500;
  exact_ = Tape(problem.graph, problem.exact);
  std::vector<State> points;
  for (int k = 0; k <= kSamples; ++k) points.push_back(at(std::lerp(start_, end_, static_cast<double>(k) / kSamples)));
  scale_ = problem.scale.empty() ? typical_sizes(problem, points, State(size_)) : problem.scale;
  differences_ = {{end_, 1e-15}};
}

// A quick run gives the sizes of the variables. It is repeated while f has narrow features that it has not stopped at.
SolutionPath Reference::explore(OdeProblem& problem, CompiledSystem<double>& system, const StopCheck& stop) {
  constexpr double kTolerance = 1e-5;
  constexpr int kMostRounds = 4;
  for (int round = 1;; ++round) {
    SolutionPath path = compute_path(system, {kTolerance, {}, features_, stop});
    // Errors relative to the solution so far are too much to ask of one that is mere rounding.
    if (path.status == RunStatus::kFailed || (path.status == RunStatus::kExhausted && path.end == start_)) {
      SolutionPath other =
          compute_path(system, {kTolerance, problem.scale.empty() ? State(size_, 1) : problem.scale, features_, stop});
      if (other.status == RunStatus::kFinished && !ends_with_blow_up(path)) path = std::move(other);
    }
    const State found = narrow_features(problem, path);
    const auto is_new = [&](double t) {
      const SolutionPath::Piece& piece = path.piece_after(t);
      const auto is_near = [&](double known) { return std::abs(known - t) <= 4 * std::abs(piece.h); };
      return std::ranges::none_of(features_, is_near);
    };
    if (round == kMostRounds || std::ranges::none_of(found, is_new)) return path;
    State fresh;
    std::ranges::copy_if(found, std::back_inserter(fresh), is_new);
    features_.insert(features_.end(), fresh.begin(), fresh.end());
    std::ranges::sort(features_);
  }
}

void Reference::compute(OdeProblem& problem, const StopCheck& stop, Purpose purpose) {
  constexpr double kCoarser = 20;
  const bool is_large = size_ >= kLargeSystem;
  const double tolerance = is_large ? 3e-9 : 3e-12;
  CompiledSystem<double> system(problem);
  path_ = explore(problem, system, stop);
  State sizes = typical_sizes(problem, path_);
  scale_ = problem.scale.empty() ? sizes : problem.scale;
  if (path_.status != RunStatus::kFinished || purpose == Purpose::kDraw) return take_ending(path_);
  // A scale that the user gives says what matters in a run, but the reference must still follow each variable.
  for (int k = 0; k < size_; ++k) sizes[k] = std::min(sizes[k], scale_[k]);
  const SolutionPath coarse = compute_path(system, {kCoarser * tolerance, sizes, features_, stop});
  path_ = compute_path(system, {tolerance, sizes, features_, stop});
  take_ending(coarse.status == RunStatus::kFinished || path_.status != RunStatus::kFinished ? path_ : coarse);
  if (problem.scale.empty()) scale_ = typical_sizes(problem, path_);
  compare(coarse, is_large ? 1e-11 : 1e-14);
}

void Reference::take_ending(const SolutionPath& path) {
  status_ = path.status;
  end_ = path.end;
  const std::string when = fmt::format("t = {:.6g}", path.end);
  if (status_ == RunStatus::kCancelled) failure_ = "there was no time to compute it";
  if (status_ == RunStatus::kExhausted) failure_ = "it needs too many steps beyond " + when;
  if (status_ != RunStatus::kFailed) return;
  if (path.failure == "it blows up" || ends_with_blow_up(path)) {
    failure_ = "it blows up near " + when;
  } else if (path.failure == "the step size vanished" || path.failure.starts_with("Newton")) {
    failure_ = "it has a singularity near " + when;
  } else {
    failure_ = fmt::format("near {}, {}", when, path.failure);
  }
}

// The two runs place a jump a little apart, so they are compared in the middles of pieces that are not tiny.
void Reference::compare(const SolutionPath& coarse, double least) {
  constexpr double kShareOfElapsed = 1e-7;
  differences_ = {{start_, least}};
  const auto add = [&](double t, double difference) {
    differences_.emplace_back(t, std::max(differences_.back().second, difference));
  };
  for (const SolutionPath::Piece& piece : path_.pieces) {
    const double t = piece.t + piece.h / 2;
    if (path_.direction * (t - coarse.end) > 0) break;
    if (std::abs(piece.h) > kShareOfElapsed * std::abs(t - start_))
      add(t, relative_difference(path_.on(piece, t), coarse.at(t), scale_));
  }
  if (status_ == RunStatus::kFinished) add(end_, relative_difference(path_.last, coarse.last, scale_));
}

double Reference::accurate_until(double accuracy) const {
  const auto beyond =
      std::ranges::find_if(differences_, [&](const auto& entry) { return !(entry.second <= accuracy); });
  return beyond == differences_.begin() ? start_ : std::prev(beyond)->first;
}

namespace {

/// Empty if the run does not finish.
std::vector<std::vector<Real>> precise_run(OdeProblem& problem, const Reference& reference, double tolerance,
                                           const StopCheck& stop) {
  constexpr int kStepsTimesEquations = 20'000, kLeastAttempts = 300;
  const int stages = std::clamp(Precision::digits() / 3, 7, 24);
  CompiledSystem<Real> system(problem);
  system.scale = reference.scale();
  DoubledTableau<Real> method(system, collocation(2 * stages - 1), tolerance);
  const DoubledRun<Real> run =
      run_with_step_doubling(system, method,
                             {.most_attempts = std::max(kLeastAttempts, kStepsTimesEquations / problem.size),
                              .stops = reference.features(),
                              .stop = stop});
  if (run.status != RunStatus::kFinished) return {};
  // One more step leads from the last point before each output time. No switch lies between them.
  CompiledSystem<Real> as_written(problem);
  as_written.scale = reference.scale();
  DoubledTableau<Real> onward(as_written, collocation(2 * stages - 1), tolerance);
  std::vector<std::vector<Real>> values;
  for (const Real& t : problem.outputs) {
    if (problem.is_before(run.last.t, t)) break;
    const auto later = std::ranges::partition_point(
        method.points, [&](const auto& point) { return !problem.is_before(t, point.first); });
    const auto& [from, y] = *std::prev(later);
    values.push_back(from == t ? y : onward.shorter_step({from, y}, t - from));
  }
  values.push_back(run.last.y);
  return values;
}

}  // namespace

std::optional<PreciseReference> precise_reference(OdeProblem& problem, const Reference& reference,
                                                  const StopCheck& stop) {
  std::vector<Real> times = problem.outputs;
  std::erase_if(times, [&](const Real& t) { return problem.is_before(reference.end(), double(t)); });
  times.push_back(problem.end);
  PreciseReference precise{{}, 0};
  if (reference.is_exact()) {
    CompiledSystem<Real> system(problem);
    for (const Real& t : times) system.exact(t, precise.values.emplace_back());
    return precise;
  }
  // MPFR would take too long for a large system, whose errors are so measured only as far as doubles go.
  if (Precision::is_double() || problem.size >= kLargeSystem) {
    for (const Real& t : times) {
      const State y = reference.at(double(t));
      precise.values.emplace_back(y.begin(), y.end());
    }
    precise.accuracy = reference.accuracy();
    return precise;
  }
  constexpr double kCoarser = 30;
  constexpr int kGuardDigits = 6, kMostDigits = 80;
  const double tolerance = std::pow(10.0, kGuardDigits - std::min(Precision::digits(), kMostDigits));
  try {
    const auto coarse = precise_run(problem, reference, kCoarser * tolerance, stop);
    if (!coarse.empty()) precise.values = precise_run(problem, reference, tolerance, stop);
    if (precise.values.empty() || precise.values.size() != coarse.size()) return std::nullopt;
    precise.accuracy = double(roundoff<Real>());
    for (size_t k = 0; k < coarse.size(); ++k)
      precise.accuracy =
          std::max(precise.accuracy, relative_difference(precise.values[k], coarse[k], reference.scale()));
  } catch (const StepFailure&) {
    return std::nullopt;
  }
  return precise;
}

}  // namespace stagecraft
