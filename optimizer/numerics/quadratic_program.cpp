// The dual active-set method of Goldfarb and Idnani, Math. Program. 27 (1983). From z = 0 it takes in the most violated
// constraint, and drops those whose multipliers would turn negative on the way.
#include "optimizer/numerics/quadratic_program.h"

#include <limits>
#include <vector>

namespace stagecraft {
namespace {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

/// The active normals as QR.
class ActiveSet {
 public:
  explicit ActiveSet(const MatrixXd& normals)
      : normals_(normals), q_(normals.rows(), normals.rows()), r_(normals.rows(), normals.rows()) {}

  /// Splits a normal into a combination of the active ones, and the rest, which is orthogonal to them.
  void split(Index constraint) {
    const auto q = q_.leftCols(size());
    along_ = q.transpose() * normals_.col(constraint);
    rest = normals_.col(constraint) - q * along_;
    const VectorXd again = q.transpose() * rest;  // once is not enough for nearly parallel normals
    rest -= q * again;
    along_ += again;
    combination = r_.topLeftCorner(size(), size()).triangularView<Eigen::Upper>().solve(along_);
  }

  /// Adds the constraint that was split last.
  void add(Index constraint) {
    r_.col(size()).head(size()) = along_;
    r_(size(), size()) = rest.norm();
    q_.col(size()) = rest.normalized();
    members.push_back(constraint);
  }

  void drop(Index position) {
    const std::vector<Index> later(members.begin() + position + 1, members.end());
    members.resize(position);
    for (const Index constraint : later) {
      split(constraint);
      add(constraint);
    }
  }

  Index size() const { return static_cast<Index>(members.size()); }

  std::vector<Index> members;
  VectorXd combination, rest;

 private:
  const MatrixXd& normals_;
  MatrixXd q_, r_;
  VectorXd along_;
};

}  // namespace

std::optional<LeastDistance> least_distance(const MatrixXd& normals, const VectorXd& levels) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr double kRounding = 1e-13;
  LeastDistance result{VectorXd::Zero(normals.rows()), VectorXd::Zero(normals.cols())};
  auto& [z, multipliers] = result;
  if (normals.cols() == 0) return result;
  const VectorXd lengths = normals.colwise().norm().transpose().cwiseMax(1e-300);
  ActiveSet active(normals);
  for (Index steps = 0; steps < 20 * normals.rows() + 20;) {
    VectorXd violations = (levels - normals.transpose() * z).cwiseQuotient(lengths);
    for (const Index member : active.members) violations[member] = 0;
    Index worst = 0;
    if (violations.maxCoeff(&worst) <= kRounding * z.norm()) return result;
    for (bool is_active = false; !is_active; ++steps) {
      active.split(worst);
      const bool is_dependent = active.size() == z.size() || active.rest.norm() <= kRounding * lengths[worst];
      const double to_meet =
          is_dependent ? kInfinity : (levels[worst] - normals.col(worst).dot(z)) / active.rest.squaredNorm();
      double step = to_meet;
      Index blocking = -1;
      for (Index k = 0; k < active.size(); ++k) {
        if (active.combination[k] <= 0 || multipliers[active.members[k]] >= step * active.combination[k]) continue;
        step = multipliers[active.members[k]] / active.combination[k];
        blocking = k;
      }
      if (!(step < kInfinity)) return std::nullopt;
      if (!is_dependent) z += step * active.rest;
      multipliers[worst] += step;
      for (Index k = 0; k < active.size(); ++k) multipliers[active.members[k]] -= step * active.combination[k];
      is_active = blocking < 0;
      if (is_active) {
        active.add(worst);
      } else {
        multipliers[active.members[blocking]] = 0;
        active.drop(blocking);
      }
    }
  }
  return std::nullopt;
}

}  // namespace stagecraft
