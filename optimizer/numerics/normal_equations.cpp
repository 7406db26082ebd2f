#include "optimizer/numerics/normal_equations.h"

#include <Eigen/QR>

#include "optimizer/numerics/phase_profile.h"

namespace stagecraft {
namespace {

Eigen::Map<const Eigen::VectorXd> view(const std::vector<double>& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Eigen::Index before_widest_gap(const Eigen::VectorXd& pivots) {
  constexpr double kRounding = 3e-16, kLargestNoise = 1e-8;
  Eigen::Index rank = 0;
  double widest = 1;
  for (Eigen::Index k = 1; k <= pivots.size(); ++k) {
    const double next = std::max(k < pivots.size() ? pivots[k] : 0, kRounding * pivots[0]);
    if (next > kLargestNoise * pivots[0] || !(pivots[k - 1] > widest * next)) continue;
    widest = pivots[k - 1] / next;
    rank = k;
  }
  return rank;
}

}  // namespace

void NormalEquations::form() {
  if (is_wide()) transpose_into(jacobian_, transposed_);
  gram_matrix(is_wide() ? transposed_ : jacobian_, gram_);
}

bool NormalEquations::factor(double damping) {
  constexpr double kRoundingOfSums = 2e-15;
  const PhaseProfile::Timer timer(PhaseProfile::kFactorization);
  return factor_.factor(gram_, damping, kRoundingOfSums);
}

void NormalEquations::solve(const std::vector<double>& r, std::vector<double>& step) {
  const PhaseProfile::Timer timer(PhaseProfile::kSolve);
  by_row_.assign(r.begin(), r.end());
  by_column_.resize(jacobian_.stride());
  if (is_wide()) {
    by_row_.resize(gram_.stride());
    factor_.solve_in_place(by_row_.data());
  }
  multiply_transposed(jacobian_, by_row_.data(), by_column_.data());
  if (!is_wide()) factor_.solve_in_place(by_column_.data());
  step.assign(by_column_.begin(), by_column_.begin() + jacobian_.columns());
}

void NormalEquations::multiply(const std::vector<double>& step, std::vector<double>& product) {
  by_column_.assign(step.begin(), step.end());
  by_column_.resize(jacobian_.stride());
  product.resize(jacobian_.rows());
  stagecraft::multiply(jacobian_, by_column_.data(), product.data());
}

struct RankRevealing::Storage {
  Eigen::Index rows = 0, columns = 0, rank = 0;
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> transposed;            // so that its pivots choose rows
  std::optional<Eigen::HouseholderQR<Eigen::MatrixXd>> independent;  // of the first `rank` rows of R, transposed
};

RankRevealing::RankRevealing(const std::vector<double>& rows, int columns, std::optional<double> threshold)
    : storage_(std::make_unique<Storage>()) {
  Storage& s = *storage_;
  s.columns = columns;
  s.rows = columns ? static_cast<Eigen::Index>(rows.size()) / columns : 0;
  if (s.rows == 0) return;
  s.transposed.compute(Eigen::MatrixXd(Eigen::Map<const Eigen::MatrixXd>(rows.data(), columns, s.rows)));
  const Eigen::VectorXd pivots = s.transposed.matrixQR().diagonal().cwiseAbs();
  s.rank = threshold ? (pivots.array() > *threshold * pivots[0]).count() : before_widest_gap(pivots);
}

RankRevealing::~RankRevealing() = default;

int RankRevealing::rank() const { return static_cast<int>(storage_->rank); }

std::vector<int> RankRevealing::independent_rows() const {
  if (rank() == 0) return {};
  const int* order = storage_->transposed.colsPermutation().indices().data();
  return {order, order + rank()};
}

std::vector<std::vector<double>> RankRevealing::null_space() const {
  std::vector<std::vector<double>> basis;
  for (Eigen::Index k = rank(); k < storage_->columns; ++k) {
    Eigen::VectorXd direction = Eigen::VectorXd::Unit(storage_->columns, k);
    if (rank() > 0) direction = storage_->transposed.householderQ().setLength(rank()) * direction;
    basis.emplace_back(direction.begin(), direction.end());
  }
  return basis;
}

std::vector<double> RankRevealing::solve(const std::vector<double>& r) const {
  if (rank() == 0) return std::vector<double>(storage_->columns);
  Storage& s = *storage_;
  if (!s.independent) {
    const Eigen::MatrixXd upper = s.transposed.matrixQR().topRows(s.rank).triangularView<Eigen::Upper>();
    s.independent.emplace(Eigen::MatrixXd(upper.transpose()));
  }
  Eigen::VectorXd x = Eigen::VectorXd::Zero(s.columns);
  x.head(s.rank) = s.independent->solve(Eigen::VectorXd(s.transposed.colsPermutation().transpose() * view(r)));
  x = s.transposed.householderQ().setLength(s.rank) * x;
  return {x.begin(), x.end()};
}

}  // namespace stagecraft
