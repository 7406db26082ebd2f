#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// A function that is constant between knots. A table is a polynomial whose coefficients are such functions, so the
/// rest of its expression is elementary and can be differentiated.
class PiecewiseConstant : public Function {
 public:
  /// There is one value more than knots. At a knot the value after it holds.
  PiecewiseConstant(std::vector<Real> knots, std::vector<Real> values);

  double operator()(std::span<const double> x, std::span<double> partials) const override;
  Real operator()(std::span<const Real> x, std::span<Real> partials) const override;
  bool precise() const override { return true; }

  /// The number of knots at or before x.
  int piece_at(double x) const;
  int piece_at(const Real& x) const;
  const std::vector<Real>& knots() const { return knots_; }
  const std::vector<Real>& values() const { return values_; }

 private:
  std::vector<Real> knots_, values_;
  std::vector<double> rounded_knots_;
};

/// A function that is given at some points. Beyond them it keeps its first and its last value.
class Table {
 public:
  /// `interpolation` is step, linear or cubic, which is the not-a-knot spline. Throws an InputError.
  Table(const std::vector<Real>& times, const std::vector<Real>& values, const std::string& interpolation);

  Expr operator()(const Expr& argument) const;

 private:
  std::shared_ptr<const PiecewiseConstant> origins_;                    // of each piece's polynomial
  std::vector<std::shared_ptr<const PiecewiseConstant>> coefficients_;  // from the constant term on
};

}  // namespace stagecraft
