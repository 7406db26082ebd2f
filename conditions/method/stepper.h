#pragma once

#include <functional>
#include <memory>

#include "conditions/method/method.h"
#include "conditions/method/system.h"

namespace stagecraft {

/// A point of a run, with all that a step from there needs. It is a plain value, so a step can be tried again from it.
template <class T>
struct StepState {
  using State = std::vector<T>;

  T t{};
  State y = {};

  // Derivatives at (t, y) that are known already. The vectors keep their memory when they are not.
  bool knows_slopes = false, knows_jacobian = false;
  std::vector<State> slopes = {};  // one for each part of f that the method evaluates
  SparseMatrix<T> jacobian = {};
  State f_t = {};

  /// What a multistep method keeps of earlier steps, the oldest first. It serves only a step of the same size.
  struct Past {
    State y;
    std::vector<State> slopes;
  };
  std::vector<Past> history = {};
  T spacing{};

  /// Forgets all but t and y. That is needed whenever y or f has changed.
  void restart() {
    knows_slopes = knows_jacobian = false;
    history.clear();
  }

  /// How many earlier steps a step of this size can use.
  size_t usable_history(const T& h) const {
    constexpr double kSameStep = 1e-6;  // the last step of a run makes up for the rounding of the others
    return abs(h - spacing) <= kSameStep * abs(h) ? history.size() : 0;
  }
};

/// One method's step, in double or Real. A stepper holds coefficients and work space, but nothing of a run. The one
/// exception is the iteration matrix that a modified Newton method keeps, which changes a result only within that
/// iteration's tolerance.
template <class T>
class Stepper {
 public:
  using State = std::vector<T>;

  virtual ~Stepper() = default;

  /// Adds to the state the derivatives that all attempts at a step from there share. A step works without them too.
  virtual void prepare(System<T>&, StepState<T>&) {}

  /// Sets `to`, and for an embedded pair sets `estimate` to the difference of its two results. Throws StepFailure.
  void step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State& estimate) {
    to.t = from.t + h;
    to.knows_slopes = to.knows_jacobian = false;
    to.spacing = h;
    take_step(system, from, h, to, estimate);
  }

  /// The stages of the last step with other weights, which give an interpolant's value at θ. There is one list for each
  /// of the weights in the family's DenseLayout.
  virtual State reweighed(const StepState<T>& /*from*/, const T& /*h*/, const T& /*theta*/,
                          const std::vector<State>& /*weights*/) const {
    throw std::logic_error("this family has no interpolants");
  }

  /// The result of one step from a point of which nothing else is known.
  State step_from(System<T>& system, const T& t, const State& y, const T& h) {
    StepState<T> to;
    State estimate;
    step(system, {t, y}, h, to, estimate);
    return std::move(to.y);
  }

 private:
  /// Sets `to.y`, and whatever else the method carries on.
  virtual void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to,
                         State& estimate) = 0;
};

/// Sets `to.history` to the last `count` of the steps that `from` can use and one more, which it returns to be filled.
template <class T>
typename StepState<T>::Past& continue_history(const StepState<T>& from, const T& h, size_t count, StepState<T>& to) {
  const size_t kept = std::min(from.usable_history(h), count - 1);
  to.history.resize(kept + 1);
  std::copy(from.history.end() - static_cast<ptrdiff_t>(kept), from.history.end(), to.history.begin());
  to.history.back().y = from.y;
  return to.history.back();
}

/// What a problem must offer a family.
enum class Demand {
  kFirstOrder,
  kSplit,        // a stiff and a non-stiff part
  kPartitioned,  // positions and momenta
  kSeparable,    // q′ depends on p alone, and p′ on q and t
  kTwoFlows,     // separable, or with a known main flow
  kLinear,       // f is affine in y, and free of t
  kSecondOrder,  // q′ = p, and p′ depends on q and t
};

struct Steppers {
  std::function<std::unique_ptr<Stepper<double>>(const Coefficients&)> in_double;
  std::function<std::unique_ptr<Stepper<Real>>(const Coefficients&)> in_real;
  Demand demand = Demand::kFirstOrder;
  bool multistep = false;  // needs equal steps
  bool takes_delay = false;
  std::function<int(const Coefficients&)> steps_used = [](const Coefficients&) { return 1; };
  std::function<bool(const Coefficients&)> takes_singular_mass = [](const Coefficients&) { return false; };
  const PartStructure* parts = nullptr;  // of a scheme
};

template <template <class> class Step>
Steppers steppers_of(Demand demand = Demand::kFirstOrder, bool multistep = false) {
  return {[](const Coefficients& c) { return std::make_unique<Step<double>>(c); },
          [](const Coefficients& c) { return std::make_unique<Step<Real>>(c); }, demand, multistep};
}

template <class T>
std::vector<T> numbers(const Vector& vector) {
  std::vector<T> result;
  result.reserve(vector.size());
  for (const Expr& entry : vector) result.push_back(T(entry.value()));
  return result;
}

template <class T>
std::vector<std::vector<T>> numbers(const Matrix& matrix) {
  std::vector<std::vector<T>> result;
  result.reserve(matrix.size());
  for (const Vector& row : matrix) result.push_back(numbers<T>(row));
  return result;
}

/// y += factor·x.
template <class T>
void add_multiple(std::vector<T>& y, const T& factor, const std::vector<T>& x) {
  if (factor == 0) return;
  for (size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

/// y += h·Σ weights[j]·k[j], over the first `count` terms.
template <class T>
void add_combination(std::vector<T>& y, const T& h, const std::vector<T>& weights, const std::vector<std::vector<T>>& k,
                     size_t count) {
  if constexpr (std::same_as<T, double>) {
    constexpr size_t kShort = 12;  // for so few components, setting up a loop over them costs more than running it
    if (y.size() <= kShort) {
      for (size_t i = 0; i < y.size(); ++i) {
        double total = 0;
        for (size_t j = 0; j < count; ++j) total += weights[j] == 0 ? 0 : weights[j] * k[j][i];
        y[i] += h * total;
      }
      return;
    }
  }
  for (size_t j = 0; j < count; ++j) {
    if (weights[j] != 0) add_multiple(y, h * weights[j], k[j]);
  }
}

}  // namespace stagecraft
