#include "optimizer/ode/reference.h"

#include <numbers>

#include "conditions/core/roots.h"
#include "conditions/stepping/stages.h"
#include "optimizer/ode/compiled_system.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

TableauPart radau(int s) { return collocation(2 * s - 1); }

template <class T>
using Path = std::map<double, std::vector<T>>;

/// Each step is checked against two of half its size.
template <class T>
std::optional<std::vector<Real>> integrate(OdeProblem& problem, const TableauPart& method, double tolerance,
                                           const StopCheck& stop, Path<T>* path = nullptr) {
  CompiledSystem<T> system(problem);
  TableauStepper<T> stepper({method});
  std::vector<T> y(problem.initial.begin(), problem.initial.end()), whole, half, halves;
  const T end(problem.end);
  T t(problem.start), h = (end - t) * 1e-3;
  for (int attempt = 0; attempt < std::max(300, 20000 / problem.size) && !(stop && stop()); ++attempt) {
    const bool last = t + h >= end;
    if (last) h = end - t;
    double error = 0;
    try {
      whole = stepper.step_from(system, t, y, h);
      half = stepper.step_from(system, t, y, h / 2);
      halves = stepper.step_from(system, t + h / 2, half, h / 2);
      for (size_t k = 0; k < y.size(); ++k)
        error = std::max(error, double(abs(whole[k] - halves[k]) / (1 + abs(y[k]))) / tolerance);
    } catch (const StepFailure&) {
      error = 1e30;
    }
    if (error <= 1 && path) path->insert({{double(t), y}, {double(t + h / 2), half}});
    if (error <= 1 && last) return std::vector<Real>(halves.begin(), halves.end());
    if (error <= 1) y = halves, t += h;
    h *= std::clamp(0.85 * std::pow(error + 1e-30, -0.5 / length(method.b)), 0.2, 4.0);
  }
  return std::nullopt;
}

constexpr int kLarge = 60;  // equations, from which on the reference has fewer stages

class ExactTrajectory : public Trajectory {
 public:
  explicit ExactTrajectory(OdeProblem& problem) : system_(problem) {}

  std::vector<double> at(double t) override {
    std::vector<double> y;
    system_.exact(t, y);
    return y;
  }
  double accuracy() const override { return 1e-15; }

 private:
  CompiledSystem<double> system_;
};

/// One step of the reference method leads from the last point of its path to any time. Between two points that are
/// often asked about, a polynomial takes over.
class ComputedTrajectory : public Trajectory {
 public:
  ComputedTrajectory(OdeProblem& problem, const TableauPart& method, Path<double> path, double accuracy)
      : system_(problem), stepper_({method}), path_(std::move(path)), end_(problem.end), accuracy_(accuracy) {}

  State at(double t) override {
    const auto after = path_.upper_bound(t);
    const auto& [before, y] = *std::prev(after);
    if (t == before) return y;
    Piece& piece = pieces_[before];
    if (++piece.asked == kNodes) fit(piece, before, after == path_.end() ? end_ : after->first);
    return piece.values.empty() ? stepped(t) : piece.at(t);
  }
  double accuracy() const override { return accuracy_; }

 private:
  static constexpr int kNodes = 12;

  /// The barycentric formula at Chebyshev's nodes.
  struct Piece {
    int asked = 0;
    State times, weights;
    std::vector<State> values;

    State at(double t) const {
      State y(values[0].size());
      double total = 0;
      for (int j = 0; j < kNodes; ++j) {
        if (t == times[j]) return values[j];
        const double share = weights[j] / (t - times[j]);
        total += share;
        for (size_t k = 0; k < y.size(); ++k) y[k] += share * values[j][k];
      }
      for (double& entry : y) entry /= total;
      return y;
    }
  };

  State stepped(double t) {
    const auto& [before, y] = *std::prev(path_.upper_bound(t));
    State next;
    try {
      next = stepper_.step_from(system_, before, y, t - before);
    } catch (const StepFailure&) {
      next.assign(y.size(), std::nan(""));  // the run that asked is left out
    }
    return next;
  }

  void fit(Piece& piece, double from, double to) {
    for (int j = 0; j < kNodes; ++j) {
      const double angle = std::numbers::pi * (j + 0.5) / kNodes;
      piece.times.push_back(std::lerp(from, to, (1 - std::cos(angle)) / 2));
      piece.weights.push_back((j % 2 ? -1 : 1) * std::sin(angle));
      piece.values.push_back(stepped(piece.times.back()));
    }
    // The error is largest at the ends, and the path knows the first.
    const State fitted = piece.at(from);
    const State& known = path_.at(from);
    for (size_t k = 0; k < known.size(); ++k) {
      if (!(std::abs(fitted[k] - known[k]) <= 3 * accuracy_ * (1 + std::abs(known[k])))) piece.values.clear();
    }
  }

  CompiledSystem<double> system_;
  TableauStepper<double> stepper_;
  Path<double> path_;
  std::map<double, Piece> pieces_;  // by their start
  double end_, accuracy_;
};

}  // namespace

std::vector<double> adapted_mesh(OdeProblem& problem, const TableauPart& method, double tolerance) {
  Path<double> path;
  if (!integrate<double>(problem, method, tolerance, {}, &path)) return {};
  std::vector<double> times;
  for (const auto& point : path) times.push_back(point.first);
  times.push_back(double(problem.end));
  return times;
}

std::unique_ptr<Trajectory> Trajectory::of(OdeProblem& problem, const StopCheck& stop) {
  if (!problem.exact.empty()) return std::make_unique<ExactTrajectory>(problem);
  if (problem.delay > 0) return nullptr;
  const TableauPart method = radau(problem.size > kLarge ? 3 : 7);
  const double tolerance = problem.size > kLarge ? 1e-10 : 1e-13;
  Path<double> path;
  const auto coarse = integrate<double>(problem, method, 30 * tolerance, stop);
  const auto fine = coarse ? integrate<double>(problem, method, tolerance, stop, &path) : coarse;
  if (!fine) return nullptr;
  double accuracy = tolerance / 10;
  for (int k = 0; k < problem.size; ++k)
    accuracy = std::max(accuracy, double(abs((*fine)[k] - (*coarse)[k]) / (1 + abs((*fine)[k]))));
  return std::make_unique<ComputedTrajectory>(problem, method, std::move(path), accuracy);
}

std::optional<Reference> reference_solution(OdeProblem& problem, const StopCheck& stop) {
  if (!problem.exact.empty()) {
    Reference reference{{}, 0};
    CompiledSystem<Real>(problem).exact(problem.end, reference.y);
    return reference;
  }
  if (problem.delay > 0) return std::nullopt;
  const bool plain = Precision::is_double(), large = problem.size > kLarge;
  const TableauPart method = radau(large ? 3 : std::clamp(Precision::digits() / 3, 7, 24));
  const double tolerance = large ? 1e-8 : plain ? 1e-13 : std::pow(10.0, 6 - std::min(Precision::digits(), 80));
  const auto run = [&](double at) {
    return plain ? integrate<double>(problem, method, at, stop) : integrate<Real>(problem, method, at, stop);
  };
  const auto coarse = run(30 * tolerance), fine = coarse ? run(tolerance) : coarse;
  if (!fine) return std::nullopt;
  Reference reference{*fine, double(roundoff<Real>())};
  for (int k = 0; k < problem.size; ++k)
    reference.accuracy = std::max(reference.accuracy, double(abs((*fine)[k] - (*coarse)[k])));
  return reference;
}

}  // namespace stagecraft
