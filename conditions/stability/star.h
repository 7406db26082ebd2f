#pragma once

#include <functional>

#include "conditions/core/roots.h"

namespace stagecraft {

/// The segments from 0 to each eigenvalue of a spectrum, on which a polynomial of some degree is to be bounded. It is
/// scaled so that the longest has length 1, and only its upper half is kept.
class Star {
 public:
  /// Not positive where all is well.
  using Excess = std::function<double(Complex)>;

  /// `tips` has the furthest eigenvalue of each ray, in the order of the rays.
  Star(std::vector<Complex> tips, int degree);

  /// The length of the longest segment, before scaling.
  double scale() const { return scale_; }
  /// Leja points: each as far from the earlier ones and their conjugates as can be. Any first part of them represents
  /// the star well, and there are enough for a minimax problem.
  const std::vector<Complex>& samples() const { return samples_; }
  /// The first degree + 1 of the samples and their conjugates.
  const std::vector<Complex>& nodes() const { return nodes_; }
  const std::vector<Complex>& tips() const { return tips_; }

  /// Points of the star where the excess is locally largest and positive. Empty only if there are none anywhere.
  /// The excess must have the sign of |R| − 1, for a polynomial R of at most the degree.
  std::vector<Complex> peaks(const Excess& excess) const;
  /// The share of the way from 0 to `tip` at which the excess first turns positive, or 1.
  double first_exit(Complex tip, const Excess& excess) const;

 private:
  class Sweep;
  std::vector<Complex> pool() const;

  std::vector<Complex> tips_, samples_, nodes_;
  int degree_;
  double scale_ = 0;
};

}  // namespace stagecraft
