#pragma once

#include <Eigen/Core>

#include "optimizer/numerics/structure.h"

namespace stagecraft {

/// Free coordinates on a solution set, near a point of it. It keeps only rows that are independent there, so now and
/// then the caller must check all rows and take a new chart.
class Chart {
 public:
  Chart(const StructuredSystem& equations, const Structure& structure, const Point& x);
  ~Chart();

  int dimension() const;
  /// Takes x as the origin.
  void move_to(const Point& x);
  /// One column for each coordinate. They are orthonormal when each unknown is measured by its `scales()`.
  const Eigen::MatrixXd& tangents() const;
  const Eigen::VectorXd& scales() const;

  /// Sets x to the point of the set with these coordinates. False if Newton's method does not find it.
  bool locate(const Eigen::VectorXd& coordinates, Point& x);
  /// How a located point moves with the coordinates.
  Eigen::MatrixXd tangents_at(const Point& x);

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
};

}  // namespace stagecraft
