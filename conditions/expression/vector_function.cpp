#include "conditions/expression/vector_function.h"

#include <algorithm>
#include <atomic>
#include <numeric>

namespace stagecraft {
namespace {

using Numbers = std::vector<double>;

double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class SharedResults {
 public:
  explicit SharedResults(VectorFunction function) : function_(std::move(function)) {}

  double value(std::span<const double> x, int row) const { return at(x).values[row]; }

  /// Only the part of the direction that earlier ones do not span costs evaluations.
  double slope(std::span<const double> x, std::span<const double> direction, int row) const {
    constexpr double kSpanned = 1e-12;
    Memory& memory = at(x);
    Numbers rest(direction.begin(), direction.end());
    double total = 0;
    for (size_t k = 0; k < memory.directions.size(); ++k) {
      const double share = inner(rest, memory.directions[k]);
      for (size_t i = 0; i < rest.size(); ++i) rest[i] -= share * memory.directions[k][i];
      total += share * memory.slopes[k][row];
    }
    const double size = std::sqrt(inner(rest, rest));
    if (!(size > kSpanned * std::sqrt(inner(direction, direction))) || memory.directions.size() == x.size())
      return total;
    for (double& entry : rest) entry /= size;
    memory.slopes.push_back(differences(memory.x, rest));
    memory.directions.push_back(std::move(rest));
    return total + size * memory.slopes.back()[row];
  }

 private:
  /// The last point that this thread asked about.
  struct Memory {
    uint64_t owner = 0;
    Numbers x, values;
    std::vector<Numbers> directions = {}, slopes = {};  // the directions are orthonormal
  };

  Memory& at(std::span<const double> x) const {
    thread_local Memory memory;
    if (memory.owner != id_ || !std::ranges::equal(x, memory.x)) memory = {id_, {x.begin(), x.end()}, function_(x)};
    return memory;
  }

  Numbers differences(const Numbers& x, const Numbers& direction) const {
    constexpr double kStep = 2e-5;  // rounding and the third derivative then matter alike
    const auto moved = [&](double step) {
      Numbers point = x;
      for (size_t i = 0; i < x.size(); ++i) point[i] += step * direction[i];
      return function_(point);
    };
    Numbers slopes = moved(kStep);
    const Numbers below = moved(-kStep);
    for (size_t row = 0; row < slopes.size(); ++row) slopes[row] = (slopes[row] - below[row]) / (2 * kStep);
    return slopes;
  }

  static inline std::atomic<uint64_t> made = 0;
  VectorFunction function_;
  uint64_t id_ = ++made;  // an address could be used again
};

class OneResult : public DirectionalFunction {
 public:
  OneResult(std::shared_ptr<const SharedResults> shared, int row, double multiplications)
      : shared_(std::move(shared)), row_(row), multiplications_(multiplications) {}

  using Function::operator();
  double operator()(std::span<const double> x, std::span<double> partials) const override {
    for (size_t k = 0; k < partials.size(); ++k) {
      Numbers unit(x.size());
      unit[k] = 1;
      partials[k] = slope(x, unit);
    }
    return shared_->value(x, row_);
  }
  double slope(std::span<const double> x, std::span<const double> direction) const override {
    return shared_->slope(x, direction, row_);
  }
  double cost(size_t arguments) const override { return multiplications_ * static_cast<double>(arguments); }

 private:
  std::shared_ptr<const SharedResults> shared_;
  int row_;
  double multiplications_;
};

}  // namespace

Vector call_all(VectorFunction function, int count, double multiplications, const Vector& arguments) {
  const auto shared = std::make_shared<const SharedResults>(std::move(function));
  return make_vector(count, [&](int row) {
    return call(std::make_shared<OneResult>(shared, row, multiplications / count), arguments);
  });
}

}  // namespace stagecraft
