#include "optimizer/numerics/normal_equations.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>

namespace stagecraft {
namespace {

Eigen::Map<const Eigen::VectorXd> view(const std::vector<double>& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Eigen::Map<Eigen::VectorXd> sized(std::vector<double>& v, Eigen::Index size) {
  v.resize(size);
  return {v.data(), size};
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

struct NormalEquations::Storage {
  std::vector<double> entries;
  Eigen::Index rows = 0, columns = 0;
  Eigen::MatrixXd gram, damped;
  Eigen::VectorXd work;

  Eigen::Map<const Eigen::MatrixXd> transposed() const { return {entries.data(), columns, rows}; }
  bool is_wide() const { return rows < columns; }
};

NormalEquations::NormalEquations() : storage_(std::make_unique<Storage>()) {}
NormalEquations::~NormalEquations() = default;

void NormalEquations::resize(int rows, int columns) {
  storage_->rows = rows;
  storage_->columns = columns;
  storage_->entries.resize(static_cast<size_t>(rows) * columns);
}

double* NormalEquations::row(int index) { return storage_->entries.data() + index * storage_->columns; }

void NormalEquations::form() {
  Storage& s = *storage_;
  const Eigen::Index size = std::min(s.rows, s.columns);
  s.gram.setZero(size, size);
  if (s.is_wide()) {
    s.gram.selfadjointView<Eigen::Lower>().rankUpdate(s.transposed().transpose());
  } else {
    s.gram.selfadjointView<Eigen::Lower>().rankUpdate(s.transposed());
  }
}

bool NormalEquations::factor(double damping) {
  Storage& s = *storage_;
  s.damped = s.gram;
  s.damped.diagonal().array() += damping + 2e-15 * s.gram.diagonal().array();
  return Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(s.damped).info() == Eigen::Success;
}

void NormalEquations::solve(const std::vector<double>& r, std::vector<double>& step) {
  Storage& s = *storage_;
  if (s.is_wide()) {
    s.work = view(r);
  } else {
    s.work.noalias() = s.transposed() * view(r);
  }
  s.damped.triangularView<Eigen::Lower>().solveInPlace(s.work);
  s.damped.triangularView<Eigen::Lower>().transpose().solveInPlace(s.work);
  if (s.is_wide()) {
    sized(step, s.columns).noalias() = s.transposed() * s.work;
  } else {
    sized(step, s.columns) = s.work;
  }
}

void NormalEquations::multiply(const std::vector<double>& step, std::vector<double>& product) const {
  sized(product, storage_->rows).noalias() = storage_->transposed().transpose() * view(step);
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
