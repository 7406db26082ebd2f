#include "optimizer/numerics/chart.h"

#include <Eigen/LU>
#include <Eigen/QR>

#include "optimizer/numerics/normal_equations.h"

namespace stagecraft {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

struct Chart::Storage {
  std::vector<int> free;  // the unknowns that the structure does not fix
  Tape tape;
  std::optional<Evaluator<double>> evaluator;
  VectorXd weights, targets, residuals, scales;
  MatrixXd whole_jacobian;  // transposed, as the tape writes it
  Point origin;
  Eigen::HouseholderQR<MatrixXd> qr;
  MatrixXd q, tangents, normals;  // q in the scaled free unknowns, the others in all unknowns
  Eigen::PartialPivLU<MatrixXd> across;

  Index rank() const { return weights.size(); }

  double evaluate(const Point& x) {
    evaluator->values(x.data(), residuals.data());
    residuals = (residuals - targets).cwiseProduct(weights);
    return residuals.norm();
  }

  /// At the point last evaluated.
  MatrixXd weighted_jacobian() {
    evaluator->jacobian(whole_jacobian.data());
    return weights.asDiagonal() * whole_jacobian.transpose();
  }
};

Chart::Chart(const StructuredSystem& equations, const Structure& structure, const Point& x)
    : storage_(std::make_unique<Storage>()) {
  Storage& s = *storage_;
  const size_t n = x.size();
  std::vector<int> rows;
  std::vector<bool> is_fixed(n);
  for (const int row : structure.rows(equations)) {
    const int unknown = equations.unknown_of(row);
    if (unknown < 0) rows.push_back(row);
    if (unknown >= 0) is_fixed[unknown] = true;
  }
  for (int k = 0; k < length(x); ++k) {
    if (!is_fixed[k]) s.free.push_back(k);
  }
  Evaluator<double> whole(equations.system.tape);
  Point values(equations.rows.size()), jacobian(values.size() * n), selected;
  whole.values(x.data(), values.data());
  whole.jacobian(jacobian.data());
  for (const int row : rows) {
    for (const int k : s.free)
      selected.push_back(jacobian[row * n + k] * equations.weight(row) * std::max(1.0, std::abs(x[k])));
  }
  std::vector<int> independent = RankRevealing(selected, length(s.free)).independent_rows();
  std::ranges::sort(independent);
  Vector outputs;
  s.weights.resize(length(independent));
  s.targets.resize(length(independent));
  for (const int k : independent) {
    s.weights[length(outputs)] = equations.weight(rows[k]);
    s.targets[length(outputs)] = structure.target(equations, rows[k]);
    outputs.push_back(equations.rows[rows[k]]);
  }
  s.tape = Tape(*equations.graph, outputs);
  s.evaluator.emplace(s.tape);
  s.residuals.resize(s.rank());
  s.whole_jacobian.resize(length(x), s.rank());
  move_to(x);
}

Chart::~Chart() = default;

int Chart::dimension() const { return length(storage_->free) - static_cast<int>(storage_->rank()); }
const MatrixXd& Chart::tangents() const { return storage_->tangents; }
const VectorXd& Chart::scales() const { return storage_->scales; }

void Chart::move_to(const Point& x) {
  Storage& s = *storage_;
  s.origin = x;
  s.scales = VectorXd::Map(x.data(), length(x)).cwiseAbs().cwiseMax(1.0);
  s.evaluate(x);
  s.evaluator->jacobian(s.whole_jacobian.data());
  const VectorXd scales = s.scales(s.free);
  s.qr.compute(scales.asDiagonal() * s.whole_jacobian(s.free, Eigen::indexing::all) * s.weights.asDiagonal());
  s.q = s.qr.householderQ();
  s.normals.setZero(length(x), s.rank());
  s.tangents.setZero(length(x), dimension());
  s.normals(s.free, Eigen::indexing::all) = scales.asDiagonal() * s.q.leftCols(s.rank());
  s.tangents(s.free, Eigen::indexing::all) = scales.asDiagonal() * s.q.rightCols(dimension());
}

// The chord method moves across the set, with the Jacobian of the origin for as long as that converges fast.
bool Chart::locate(const VectorXd& coordinates, Point& x) {
  constexpr int kIterations = 25, kFreshJacobians = 3;
  constexpr double kSlow = 0.3, kLocated = 1e-13;
  constexpr double kRounding = 2e-14;  // of residuals whose terms are of size 1
  Storage& s = *storage_;
  x = s.origin;
  auto point = VectorXd::Map(x.data(), length(x));
  point += s.tangents * coordinates;
  const double floor = kRounding * s.scales.maxCoeff() * std::sqrt(s.rank());
  const auto r = s.qr.matrixQR().topRows(s.rank()).triangularView<Eigen::Upper>();
  double last = coordinates.norm() + 1e-6;
  for (int iteration = 0, fresh = 0; iteration < kIterations; ++iteration) {
    const double residual = s.evaluate(x);
    if (residual <= 0.01 * floor) return true;
    VectorXd step = fresh ? VectorXd(s.across.solve(s.residuals)) : VectorXd(r.transpose().solve(s.residuals));
    if (iteration > 0 && !(step.norm() < kSlow * last)) {
      if (residual <= floor) return true;
      if (++fresh > kFreshJacobians) return false;
      s.across.compute(s.weighted_jacobian() * s.normals);
      step = s.across.solve(s.residuals);
    }
    if (!(step.norm() < 2 * last)) return residual <= floor;
    point -= s.normals * step;
    last = step.norm();
    if (last < kLocated) return true;
  }
  return false;
}

MatrixXd Chart::tangents_at(const Point& x) {
  Storage& s = *storage_;
  if (s.rank() == 0) return s.tangents;
  s.evaluate(x);
  const MatrixXd jacobian = s.weighted_jacobian();
  s.across.compute(jacobian * s.normals);
  return s.tangents - s.normals * s.across.solve(jacobian * s.tangents);
}

}  // namespace stagecraft
