#include "optimizer/ode/solution_path.h"

#include <algorithm>

namespace stagecraft {
namespace {

using State = std::vector<double>;

/// Without a scale, a run starts with such a step. One that short may carry a variable from 0 to its first size, where
/// no relative error can be controlled.
constexpr double kShareForFirstSize = 1e-9;

class PathRecorder : public DoubledStep<double> {
 public:
  PathRecorder(CompiledSystem<double>& system, const PathOptions& options, SolutionPath& path)
      : problem_(system.problem()),
        options_(options),
        path_(path),
        radau_(system, problem_.size < kLargeSystem ? 9 : 5),
        sizes_(options.scale) {
    sizes_.resize(problem_.size);
    path.direction = problem_.direction();
    path.nodes = radau_.nodes();
    path.noise.resize(problem_.size);
  }

  int error_power() const override { return radau_.stages() + 1; }

  double attempt(const StepState<double>& from, const double& h, StepState<double>& to) override {
    is_first_size_ = std::abs(h) <= 2 * kShareForFirstSize * std::abs(double(problem_.end - problem_.start));
    if (!is_linearized_) radau_.linearize(from.t, from.y, sizes_for_pivots());
    is_linearized_ = true;
    noise_ = radau_.noise(h);
    whole_ = radau_.step(from.t, from.y, h, nullptr, newton_accuracy());
    take_halves(from, h);
    to.y = halves_[1].values.back();
    const State allowed = allowed_errors(to.y, options_.tolerance, kNoiseInError);
    double error = 0;
    for (const int half : {0, 1}) {
      for (int i = 0; i < radau_.stages(); ++i) {
        const State coarse = RadauStep::at_share(radau_.nodes(), whole_, (half + radau_.nodes()[i]) / 2);
        for (int k = 0; k < problem_.size; ++k)
          error = std::max(error, std::abs(coarse[k] - halves_[half].values[i + 1][k]) / allowed[k]);
      }
    }
    if (std::ranges::any_of(to.y, [](double value) { return std::abs(value) > kBlownUp; }))
      throw StepFailure("it blows up");
    return error;
  }

  State shorter_step(const StepState<double>& from, const double& h) override {
    return radau_.step(from.t, from.y, h, &whole_, newton_accuracy()).values.back();
  }

  void keep(const StepState<double>& from, const StepState<double>& to, bool is_cut) override {
    if (to.t != from.t) {
      if (is_cut) take_halves(from, to.t - from.t);
      for (CollocationPolynomial& half : halves_) {
        for (const State& y : half.values) note_sizes(y);
        path_.pieces.push_back({std::move(half), length(path_.modes) - 1});
      }
    }
    for (int k = 0; k < problem_.size; ++k) path_.noise[k] = std::max(path_.noise[k], noise_[k]);
    is_linearized_ = false;
  }

  void restart(const StepState<double>& state, const State& modes) override {
    if (!path_.modes.empty()) path_.crossings.push_back(state.t);
    path_.modes.push_back(modes);
    note_sizes(state.y);
    is_linearized_ = false;
  }

 private:
  /// So many times the noise is no reason to shorten a step.
  static constexpr double kNoiseInError = 300;

  void take_halves(const StepState<double>& from, double h) {
    halves_[0] = radau_.step(from.t, from.y, h / 2, &whole_, newton_accuracy());
    halves_[1] = radau_.step(from.t + h / 2, halves_[0].values.back(), h / 2, &whole_, newton_accuracy());
  }

  /// The points of one array have one unit, and so share their size.
  void note_sizes(const State& y) {
    if (!options_.scale.empty()) return;
    for (int first = 0; first < problem_.size; first += problem_.array_length) {
      double largest = sizes_[first];
      for (int k = first; k < first + problem_.array_length; ++k) largest = std::max(largest, std::abs(y[k]));
      std::fill_n(sizes_.begin() + first, problem_.array_length, largest);
    }
  }

  State sizes_for_pivots() const { return std::ranges::count(sizes_, 0) == 0 ? sizes_ : State(); }

  State allowed_errors(const State& y, double tolerance, double noises) const {
    constexpr double kNearUnderflow = 1e-250;
    State allowed(y.size());
    for (size_t k = 0; k < y.size(); ++k) {
      const bool is_free = sizes_[k] == 0 && is_first_size_;
      allowed[k] = is_free ? kInfinity : tolerance * (sizes_[k] + std::abs(y[k])) + noises * noise_[k] + kNearUnderflow;
    }
    return allowed;
  }

  /// The end of a step is far more accurate than its polynomial, and the iteration must not spoil that.
  std::function<State(const State&)> newton_accuracy() const {
    constexpr double kShareOfTolerance = 1e-3;
    return [this](const State& y) { return allowed_errors(y, kShareOfTolerance * options_.tolerance, 10); };
  }

  const OdeProblem& problem_;
  const PathOptions& options_;
  SolutionPath& path_;
  RadauStep radau_;
  State sizes_, noise_;
  CollocationPolynomial whole_, halves_[2];
  bool is_linearized_ = false, is_first_size_ = false;
};

}  // namespace

const SolutionPath::Piece& SolutionPath::piece_after(double t) const {
  const auto later =
      std::ranges::partition_point(pieces, [&](const Piece& piece) { return direction * (t - piece.t) >= 0; });
  return later == pieces.begin() ? *later : *std::prev(later);
}

State SolutionPath::at(double t) const {
  return direction * (t - end) >= 0 || pieces.empty() ? last : on(piece_after(t), t);
}

State SolutionPath::before(double t) const {
  const auto later =
      std::ranges::partition_point(pieces, [&](const Piece& piece) { return direction * (t - piece.t) > 0; });
  return later == pieces.begin() ? at(t) : on(*std::prev(later), t);
}

SolutionPath compute_path(CompiledSystem<double>& system, const PathOptions& options) {
  // A few seconds, and a few hundred megabytes at most.
  constexpr int kStepsTimesEquations = 100'000, kLeastAttempts = 500;
  const int most_attempts = std::max(kLeastAttempts, kStepsTimesEquations / (system.problem().size + 2));
  system.scale = options.scale;
  SolutionPath path;
  PathRecorder recorder(system, options, path);
  DoublingOptions doubling{.most_attempts = most_attempts, .stops = options.stops, .stop = options.stop};
  if (options.scale.empty()) doubling.first_share_of_span = kShareForFirstSize;
  DoubledRun<double> run = run_with_step_doubling(system, recorder, doubling);
  path.status = run.status;
  path.failure = run.failure;
  path.end = run.last.t;
  path.last = std::move(run.last.y);
  return path;
}

}  // namespace stagecraft
