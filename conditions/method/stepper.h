#pragma once

#include <functional>
#include <memory>

#include "conditions/method/method.h"
#include "conditions/method/system.h"

namespace stagecraft {

/// One method's step, in double or Real.
template <class T>
class Stepper {
 public:
  using State = std::vector<T>;

  virtual ~Stepper() = default;
  /// Sets `next`, and for an embedded pair sets `estimate` to the difference of its two results.
  virtual void step(System<T>& system, const T& t, const T& h, const State& y, State& next, State& estimate) = 0;
  /// The last step stands, and the next one starts where it ended.
  virtual void accept() {}
  /// The next step starts somewhere else. Without either call, it is the last one tried again.
  virtual void forget() {}
};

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
    if (weights[j] == 0) continue;
    const T factor = h * weights[j];
    for (size_t i = 0; i < y.size(); ++i) y[i] += factor * k[j][i];
  }
}

}  // namespace stagecraft
