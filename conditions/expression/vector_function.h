#pragma once

#include <functional>

#include "conditions/expression/array.h"

namespace stagecraft {

/// A Function whose slope along one direction is much cheaper than its gradient.
class DirectionalFunction : public Function {
 public:
  virtual double slope(std::span<const double> x, std::span<const double> direction) const = 0;
};

/// An algorithm with many results. It must be safe to call from several threads.
using VectorFunction = std::function<std::vector<double>(std::span<const double>)>;

/// Its `count` results as expressions. They share their evaluations, and their slopes from central differences.
/// `multiplications` is roughly the cost of an evaluation.
Vector call_all(VectorFunction function, int count, double multiplications, const Vector& arguments);

}  // namespace stagecraft
