#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>

namespace stagecraft {

/// SplitMix64. The standard distributions differ between libraries, and a seed must mean one thing everywhere.
class Random {
 public:
  /// Stream number `stream` of `seed`.
  explicit Random(uint64_t seed, uint64_t stream = 0) : state_(seed) {
    state_ = next() ^ stream;
    state_ = next();
  }

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  int below(size_t count) { return static_cast<int>(next() % count); }
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(next() >> 11) * 0x1p-53;
  }
  /// An index, with these odds.
  int choose(std::span<const double> odds) {
    double lot = uniform(0, std::accumulate(odds.begin(), odds.end(), 0.0));
    size_t index = 0;
    while (index + 1 < odds.size() && lot >= odds[index]) lot -= odds[index++];
    return static_cast<int>(index);
  }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  uint64_t state_;
};

}  // namespace stagecraft
