// Sequential quadratic programming along a path that stays on the solution set. The merit is log‖e‖ + μ·violation. The
// Hessian is Gauss–Newton's plus a secant estimate of the rest, whichever predicted the last step better (Dennis, Gay
// and Welsch, ACM TOMS 7, 1981). The rest includes the curvature of the set and of the active inequalities.
#include "optimizer/numerics/descent.h"

#include <Eigen/Cholesky>

#include "optimizer/numerics/chart.h"
#include "optimizer/numerics/quadratic_program.h"

namespace stagecraft {
namespace {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

/// What a unit of violation costs in the logarithm of the norm. A low price at first lets a start cross infeasible
/// land.
constexpr double kFirstPenalty = 0.3, kLargestPenalty = 1e5;
constexpr double kMet = 1e-11;   // inequalities with cancelling terms are no more accurate
constexpr double kZero = 1e-14;  // a norm that is only rounding
/// The logarithm of a norm this small outweighs any penalty.
constexpr double kVanished = 1e-11;
constexpr int kStepsInOneChart = 25;

}  // namespace

class Descent::Solver {
 public:
  Solver(const std::vector<Variable>& variables, const StructuredSystem& equations, const ResidualSystem& goal)
      : equations_(equations),
        goal_(goal),
        evaluator_(goal.tape),
        projection_(variables, equations.system),
        low_(variables.size()),
        high_(variables.size()) {
    for (int k = 0; k < length(variables); ++k) {
      low_[k] = std::max(variables[k].low, -1e100);
      high_[k] = std::min(variables[k].high, 1e100);
    }
  }

  Summary measure(const Point& x) {
    here_.x = x;
    evaluate(here_);
    return {here_.norm, here_.violation};
  }

  Summary minimize(Point& x, const Structure& structure, const Options& options, const StopCheck& stop) {
    options_ = &options;
    penalty_ = kFirstPenalty;
    least_norm_ = 0;
    damping_ = 0.1;
    iterations_ = 0;
    history_.clear();
    tangents_.resize(0, 0);
    if (!project(x, structure, stop)) return {};
    measure(x);
    measure_noise();
    Iterate best = here_;
    // A chart that leads off the set is followed for fewer steps next time.
    for (int steps = kStepsInOneChart; steps > 0 && std::isfinite(merit(here_));) {
      const Iterate before = here_;
      const bool is_done = follow(Chart(equations_, structure, here_.x), steps, stop);
      const bool is_on_set = project(here_.x, structure, {});
      evaluate(here_);
      if (!is_on_set || !(merit(here_) <= merit(before) + 1e-9)) {
        here_ = before;
        steps /= 5;
        tangents_.resize(0, 0);
        damping_ = std::max(100 * damping_, 1.0);
        if (stop && stop()) break;
        continue;
      }
      if (here_.summary().is_better_than(best.summary()) || (here_.summary().is_feasible() && here_.norm <= best.norm))
        best = here_;
      if (is_done) break;
      steps = std::min(2 * steps, kStepsInOneChart);
    }
    x = best.x;
    return {best.norm, best.violation, iterations_};
  }

 private:
  struct Iterate {
    Point x;
    VectorXd slacks, errors;  // of the inequalities, the lower bounds and the upper bounds
    double norm = 0, violation = 0;
    Summary summary() const { return {norm, violation}; }
  };

  struct Step {
    VectorXd coordinates, multipliers;
    double violation;  // by the linear model
  };

  double softened_norm(const Iterate& p) const { return std::hypot(p.norm, least_norm_); }
  double merit(const Iterate& p) const { return std::log(softened_norm(p) + 0.1 * kZero) + penalty_ * p.violation; }

  /// How much the errors change with the unknowns' last digits.
  void measure_noise() {
    constexpr double kLastDigits = 4e-16;
    trial_.x = here_.x;
    for (size_t k = 0; k < trial_.x.size(); k += 2) trial_.x[k] *= 1 + kLastDigits;
    evaluate(trial_);
    noise_ = (trial_.errors - here_.errors).norm();
  }

  /// The gain that is lost in noise, where that is far above the rounding of a formula, as in the error of a whole run.
  double noise_in_merit() const {
    constexpr double kQuiet = 1e-6, kLoudest = 1e-3;
    const double share = noise_ / softened_norm(here_);
    return share > kQuiet ? std::min(share, kLoudest) : 0;
  }

  bool project(Point& x, const Structure& structure, const StopCheck& stop) {
    LeastSquares::Options options = structure.projection();
    options.tolerance = LeastSquares::rounding_at(x);
    return projection_.solve(x, options, stop).residual <= options.tolerance;
  }

  void evaluate(Iterate& p) {
    values_.resize(goal_.tape.outputs());
    evaluator_.values(p.x.data(), values_.data());
    const auto x = VectorXd::Map(p.x.data(), length(p.x));
    p.slacks.resize(goal_.inequalities + 2 * x.size());
    p.slacks << values_.head(goal_.inequalities), x - low_, high_ - x;
    // Far from the feasible set a polynomial's dip can be 1e10 deep, and would drown all else.
    for (double& slack : p.slacks) slack = slack < 0 ? -std::log1p(-slack) : slack;
    p.errors = values_.tail(goal_.extras());
    p.norm = values_.allFinite() ? p.errors.norm() : kInfinity;
    p.violation = std::max(0.0, -p.slacks.minCoeff() - kMet);
  }

  /// True when there is no more to gain.
  bool follow(Chart&& chart, int steps, const StopCheck& stop) {
    if (chart.dimension() == 0) return true;
    for (int step = 0; step < steps; ++step) {
      if (++iterations_ > options_->max_iterations || (stop && stop())) return true;
      if (step > 0) chart.move_to(here_.x);
      linearize(chart);
      if (take_step(chart) && !is_crawling()) continue;
      if (!tighten_merit()) return true;
      damping_ = std::min(damping_, 1.0);
      history_.clear();
    }
    return false;
  }

  /// Changes the merit where the steps have come to rest too early. False if they have not.
  bool tighten_merit() {
    if (here_.violation <= 100 * kMet) {
      if (least_norm_ <= 10 * here_.norm) return false;
      least_norm_ = here_.norm;
      return true;
    }
    if (penalty_ >= kLargestPenalty) return false;
    penalty_ *= 10;
    // The norm may vanish beyond a bound. Its logarithm then needs a floor, which moves no minimum.
    if (softened_norm(here_) < kVanished) {
      least_norm_ = here_.violation;
      tangents_.resize(0, 0);
    }
    return true;
  }

  bool is_crawling() {
    history_.push_back(merit(here_));
    const size_t patience = options_->patience;
    // An infeasible point is not worth polishing.
    const double wanted = std::max(options_->progress, static_cast<double>(patience) * noise_in_merit());
    const double progress = std::max(wanted, std::min(0.05, penalty_ * here_.violation / 10));
    return history_.size() > patience && history_[history_.size() - 1 - patience] - history_.back() < progress;
  }

  void linearize(const Chart& chart) {
    evaluate(here_);
    const MatrixXd& tangents = chart.tangents();
    const Index d = tangents.cols(), m = goal_.inequalities;
    MatrixXd slopes(d, goal_.tape.outputs());
    const MatrixXd directions = tangents.transpose();
    evaluator_.derivatives(directions.data(), static_cast<int>(d), slopes.data());
    const auto of_errors = slopes.rightCols(goal_.extras());
    const double scale = 1 / (softened_norm(here_) + kZero);

    const MatrixXd transport =
        tangents_.cols() == d
            ? MatrixXd(directions * chart.scales().cwiseAbs2().cwiseInverse().asDiagonal() * tangents_)
            : MatrixXd();
    normals_.resize(d, here_.slacks.size());
    normals_ << slopes.leftCols(m), directions, -directions;
    for (Index k = 0; k < normals_.cols(); ++k) {
      if (here_.slacks[k] < 0) normals_.col(k) *= std::exp(here_.slacks[k]);
    }
    gradient_ = scale * scale * (of_errors * here_.errors);
    gauss_newton_.setZero(d, d);
    gauss_newton_.selfadjointView<Eigen::Lower>().rankUpdate(of_errors, scale * scale);
    gauss_newton_ = gauss_newton_.selfadjointView<Eigen::Lower>();
    if (transport.size() > 0 && last_step_.coordinates.size() == d) {
      update_rest(transport);
    } else {
      rest_.setZero(d, d);
      uses_rest_ = false;
    }
    tangents_ = tangents;
    last_step_.coordinates.resize(0);
  }

  /// A symmetric update of rank one, after carrying the old quantities into the new coordinates.
  void update_rest(const MatrixXd& transport) {
    const VectorXd s = transport * last_step_.coordinates;
    const VectorXd change = gradient_ - normals_ * last_step_.multipliers - transport * last_lagrangian_gradient_;
    rest_ = transport * rest_ * transport.transpose();
    const VectorXd wanted = change - gauss_newton_ * s;
    const double curvature = s.dot(rest_ * s), observed = s.dot(wanted);
    uses_rest_ = std::abs(observed - curvature) < std::abs(observed) || uses_rest_;
    if (std::abs(curvature) > std::abs(observed)) rest_ *= std::max(0.3, std::abs(observed / curvature));
    const VectorXd miss = wanted - rest_ * s;
    const VectorXd v = s.dot(change) > 0.1 * s.dot(gauss_newton_ * s) && s.dot(change) > 1e-8 * s.norm() * change.norm()
                           ? change
                           : VectorXd(gauss_newton_ * s + damping_ * s);
    const double vs = v.dot(s);
    if (!(vs > 0)) return;
    rest_ += (miss * v.transpose() + v * miss.transpose()) / vs - miss.dot(s) / (vs * vs) * v * v.transpose();
  }

  MatrixXd hessian() const { return uses_rest_ ? MatrixXd(gauss_newton_ + rest_) : gauss_newton_; }

  /// One more variable t ≥ 0 relaxes all inequalities at the price of the penalty, so that there always is a step.
  std::optional<Step> solve_model(const Eigen::LLT<MatrixXd>& factor, const VectorXd& slacks) {
    const Index d = gradient_.size();
    const VectorXd shift = factor.matrixL().solve(gradient_);
    const double t_scale = std::sqrt(0.1 * penalty_ / std::max(here_.violation, 1e-4)), t_shift = penalty_ / t_scale;
    MatrixXd normals = MatrixXd::Zero(d + 1, length(near_) + 1);
    normals.topLeftCorner(d, length(near_)) = factor.matrixL().solve(normals_(Eigen::indexing::all, near_));
    normals.row(d).setConstant(1 / t_scale);
    VectorXd levels = normals.topRows(d).transpose() * shift;
    levels.head(length(near_)) -= slacks(near_);
    levels.array() += t_shift / t_scale;
    const auto solution = least_distance(normals, levels);
    if (!solution) return std::nullopt;
    Step step{factor.matrixU().solve(solution->z.head(d) - shift), VectorXd::Zero(slacks.size()), 0};
    step.multipliers(near_) = solution->multipliers.head(length(near_));
    step.violation = std::max(0.0, -(slacks + normals_.transpose() * step.coordinates).minCoeff() - kMet);
    return step;
  }

  /// Leaves out the inequalities that no step can reach, and those that the equalities hold at their limit.
  void select_inequalities() {
    constexpr double kLongestStep = 3;
    near_.clear();
    for (int k = 0; k < here_.slacks.size(); ++k) {
      const double slope = normals_.col(k).norm();
      const bool is_held = slope < 1e-8 && here_.slacks[k] > -1e-8;
      if (!is_held && here_.slacks[k] < kLongestStep * slope) near_.push_back(k);
    }
  }

  double predicted_gain(const Step& step) const {
    const VectorXd& y = step.coordinates;
    const double change = 2 * gradient_.dot(y) + y.dot(hessian() * y);
    return -0.5 * std::log(std::max(1 + change, 1e-4)) + penalty_ * (here_.violation - step.violation);
  }

  bool try_step(Chart& chart, const VectorXd& coordinates) {
    if (!chart.locate(coordinates, trial_.x)) return false;
    evaluate(trial_);
    return std::isfinite(trial_.norm);
  }

  /// Raises the damping until a step lowers the merit.
  bool take_step(Chart& chart) {
    if (here_.norm < kZero && here_.violation == 0) return false;
    select_inequalities();
    const Index d = gradient_.size();
    constexpr int kAttempts = 14;
    const auto growth = [](int attempt) { return attempt > 2 ? 10 : 4; };
    for (int attempt = 0; attempt < kAttempts; damping_ *= growth(++attempt)) {
      const Eigen::LLT<MatrixXd> factor(hessian() + damping_ * MatrixXd::Identity(d, d));
      std::optional<Step> step = factor.info() == Eigen::Success ? solve_model(factor, here_.slacks) : std::nullopt;
      if (!step || step->coordinates.norm() > 2) continue;
      const double predicted = predicted_gain(*step);
      if (predicted < 1e-3 * options_->progress && here_.violation == 0) return false;
      if (std::abs(predicted) < noise_in_merit()) return false;
      if (!try_step(chart, step->coordinates)) continue;
      // Curved inequalities make a good step look bad. So it is solved again, with what the linear model missed.
      for (int pass = 0; pass < 3 && penalty_ * (trial_.violation - step->violation) > 0.1 * predicted; ++pass) {
        const Iterate before = trial_;
        const auto corrected = solve_model(factor, trial_.slacks - normals_.transpose() * step->coordinates);
        if (!corrected || !try_step(chart, corrected->coordinates) || merit(trial_) >= merit(before)) {
          trial_ = before;
          break;
        }
        step = corrected;
      }
      const double gain = merit(here_) - merit(trial_);
      if (!(gain > 0)) continue;
      damping_ = std::max(damping_ * (gain > 0.6 * predicted ? 0.25 : gain > 0.25 * predicted ? 0.8 : 2), 1e-10);
      last_step_ = *step;
      last_lagrangian_gradient_ = gradient_ - normals_ * step->multipliers;
      std::swap(here_, trial_);
      return true;
    }
    return false;
  }

  const StructuredSystem& equations_;
  const ResidualSystem& goal_;
  Evaluator<double> evaluator_;
  LeastSquares projection_;
  VectorXd low_, high_, values_;

  const Options* options_ = nullptr;
  Iterate here_, trial_;
  double penalty_ = 0, least_norm_ = 0, damping_ = 0, noise_ = 0;
  int iterations_ = 0;
  Point history_;

  // The model at `here_`.
  MatrixXd tangents_, normals_, gauss_newton_, rest_;
  VectorXd gradient_, last_lagrangian_gradient_;
  std::vector<int> near_;
  bool uses_rest_ = false;
  Step last_step_;
};

Descent::Descent(const std::vector<Variable>& variables, const StructuredSystem& equations, const ResidualSystem& goal)
    : solver_(std::make_unique<Solver>(variables, equations, goal)) {}
Descent::~Descent() = default;

Descent::Summary Descent::minimize(Point& x, const Structure& structure, const Options& options,
                                   const StopCheck& stop) {
  return solver_->minimize(x, structure, options, stop);
}

Descent::Summary Descent::measure(const Point& x) { return solver_->measure(x); }

}  // namespace stagecraft
