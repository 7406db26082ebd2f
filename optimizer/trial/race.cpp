#include "optimizer/trial/race.h"

#include "optimizer/numerics/parallel.h"

namespace stagecraft {
namespace {

constexpr double kRunsPerDecade = 4;
/// The work that a run of a method from the catalogue is allowed at first, and its growth while none has finished.
constexpr double kFirstAllowance = 1e3, kGrowth = 4;
/// A solver's methods are stopped when they need this many times the work of the best of any solver.
constexpr double kWrongSolver = 1000;
/// Over several problems, a method goes on while it may still be within this factor of the best.
constexpr double kNearBest = 4;

}  // namespace

class Race::OnProblem {
 public:
  OnProblem(const Race& race, ProblemWithReference& posed, ErrorRange range)
      : entries_(race.entries_),
        options_(race.options_),
        range_(range),
        limit_(kMostWork / posed.problem().size),
        idle_{&posed},
        original_(posed) {
    for (const RaceEntry& entry : entries_) {
      const SweepSettings settings{range, kRunsPerDecade, entry.is_named ? limit_ : std::min(limit_, kFirstAllowance),
                                   entry.fits_solver ? options_.solver : &generic_solver()};
      sweeps_.emplace_back(*entry.method, settings, posed.reference().accuracy());
      objections_.push_back(entry.method->objection(posed.problem()));
    }
  }

  void run() {
    double allowance = kFirstAllowance;
    run_sweeps();
    while (best_work(true) == kInfinity && allowance < std::min(limit_, kWrongSolver * best_work(false)) &&
           !is_stopped()) {
      allowance *= kGrowth;
      for (size_t k = 0; k < sweeps_.size(); ++k)
        allow(k, entries_[k].fits_solver ? allowance : std::min(allowance, options_.far_behind * best_work(false)));
      run_sweeps();
    }
    if (best_work(true) == kInfinity) return;
    for (size_t k = 0; k < sweeps_.size(); ++k) allow(k, options_.far_behind * best_work(entries_[k].fits_solver));
    run_sweeps();
  }

  /// The logarithm of the method's work, or of what it is known to exceed. Infinite if more work would not help.
  double least_log_work(size_t k) const {
    const ToleranceSweep& sweep = sweeps_[k];
    if (sweep.has_reached_range()) return sweep.curve().log_work(range_);
    // The dearest run of a sweep costs a few times as much as the middle one.
    return can_go_on(k) ? std::log(sweep.most_work() / kGrowth) : kInfinity;
  }
  bool has_finished(size_t k) const { return sweeps_[k].has_reached_range(); }
  bool can_go_on(size_t k) const {
    return sweeps_[k].is_exhausted() && !has_finished(k) && sweeps_[k].most_work() < limit_;
  }
  void allow_more(size_t k) { allow(k, kGrowth * sweeps_[k].most_work()); }

  void run_sweeps() {
    parallel_for(length(sweeps_), options_.threads, [&](int k) {
      if (!objections_[k].empty() || !sweeps_[k].next_run() || is_stopped()) return;
      // A stepper transforms its coefficients anew for each run, so this is only a little more than doubles have.
      const Precision precision(30);
      ProblemWithReference& posed = borrow();
      sweeps_[k].run(*entries_[k].method, posed, options_.stop);
      const std::lock_guard lock(mutex_);
      idle_.push_back(&posed);
    });
  }

  Comparison comparison() const {
    Comparison result{range_, {}};
    for (size_t k = 0; k < sweeps_.size(); ++k) {
      result.curves.push_back(sweeps_[k].curve());
      result.obstacles.push_back(!objections_[k].empty() ? "it " + objections_[k]
                                 : has_finished(k)       ? ""
                                                         : sweeps_[k].obstacle());
    }
    if (sweeps_.size() != 2 || is_stopped()) return result;
    const double reached = std::max(result.curves[0].least_error(), result.curves[1].least_error());
    if (reached < range_.high) result.range.low = std::max(range_.low, reached);
    return result;
  }

 private:
  bool is_stopped() const { return options_.stop && options_.stop(); }
  void allow(size_t k, double work) { sweeps_[k].allow(std::min(limit_, work)); }

  /// Of the dearest run of the best method that has finished.
  double best_work(bool must_fit_solver) const {
    double best = kInfinity;
    for (size_t k = 0; k < sweeps_.size(); ++k) {
      if (has_finished(k) && (entries_[k].fits_solver || !must_fit_solver))
        best = std::min(best, sweeps_[k].curve().points().back().work);
    }
    return best;
  }

  ProblemWithReference& borrow() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return copies_.emplace_back(original_);
    ProblemWithReference& posed = *idle_.back();
    idle_.pop_back();
    return posed;
  }

  const std::vector<RaceEntry>& entries_;
  const RaceOptions& options_;
  ErrorRange range_;
  double limit_;
  std::vector<ToleranceSweep> sweeps_;
  std::vector<std::string> objections_;
  std::mutex mutex_;
  std::vector<ProblemWithReference*> idle_;
  const ProblemWithReference& original_;
  std::deque<ProblemWithReference> copies_;
};

Race::Race(std::vector<RaceEntry> entries, RaceOptions options)
    : entries_(std::move(entries)), options_(std::move(options)) {}
Race::~Race() = default;

void Race::run_on(ProblemWithReference& posed, ErrorRange range) {
  problems_.push_back(std::make_unique<OnProblem>(*this, posed, range));
  problems_.back()->run();
}

std::vector<Comparison> Race::conclude() {
  for (bool has_gone_on = problems_.size() > 1;
       std::exchange(has_gone_on, false) && !(options_.stop && options_.stop());) {
    std::vector<double> bounds(entries_.size());
    double best_finished = kInfinity, best_bound = kInfinity;
    for (size_t k = 0; k < entries_.size(); ++k) {
      for (const auto& problem : problems_) bounds[k] += problem->least_log_work(k) / length(problems_);
      if (!entries_[k].fits_solver) continue;
      best_bound = std::min(best_bound, bounds[k]);
      if (std::ranges::all_of(problems_, [&](const auto& problem) { return problem->has_finished(k); }))
        best_finished = std::min(best_finished, bounds[k]);
    }
    const double worth_it = (best_finished < kInfinity ? best_finished : best_bound) + std::log(kNearBest);
    for (const auto& problem : problems_) {
      for (size_t k = 0; k < entries_.size(); ++k) {
        if (!(bounds[k] < worth_it) || !problem->can_go_on(k)) continue;
        problem->allow_more(k);
        has_gone_on = true;
      }
      problem->run_sweeps();
    }
  }
  std::vector<Comparison> comparisons;
  for (const auto& problem : problems_) comparisons.push_back(problem->comparison());
  return comparisons;
}

Comparison compare_on(ProblemWithReference& posed, const PreparedMethod& method, const PreparedMethod& rival,
                      const RaceOptions& options) {
  Race race({{std::make_shared<PreparedMethod>(method)}, {std::make_shared<PreparedMethod>(rival)}}, options);
  race.run_on(posed, options.range);
  return race.conclude()[0];
}

WorkRatio work_ratio(const std::vector<const Comparison*>& comparisons, size_t method, size_t rival) {
  constexpr int kResamples = 400, kTail = kResamples / 40;
  if (method == rival) return {1, 1, 1};
  const auto count = static_cast<double>(comparisons.size());
  double mean = 0;
  for (const Comparison* comparison : comparisons)
    mean += (comparison->curves[method].log_work(comparison->range) -
             comparison->curves[rival].log_work(comparison->range)) /
            count;
  Random random(1);
  std::vector<double> means(kResamples);
  for (double& other : means) {
    for (size_t k = 0; k < comparisons.size(); ++k) {
      const Comparison& comparison = *comparisons[random.below(comparisons.size())];
      const double own = comparison.curves[method].resampled(random).log_work(comparison.range);
      other += (own - comparison.curves[rival].resampled(random).log_work(comparison.range)) / count;
    }
  }
  std::ranges::sort(means);
  return {std::exp(mean), std::exp(std::min(mean, means[kTail])),
          std::exp(std::max(mean, means[kResamples - 1 - kTail]))};
}

}  // namespace stagecraft
