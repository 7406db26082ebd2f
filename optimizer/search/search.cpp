#include "optimizer/search/search.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"

namespace stagecraft {
namespace {

using Clock = std::chrono::steady_clock;

/// About a few seconds' worth. It follows from the problem's size alone, so that a run can be reproduced.
int default_starts(const Request& request, const Problem& problem) {
  const bool listing = request.objectives.empty();
  const Tape& tape = (listing ? problem.feasibility : problem.with_objectives).tape;
  const double n = problem.size(), iteration = 5000 + tape.cost() + n * n * (tape.outputs() + n) / (listing ? 8 : 1);
  return static_cast<int>(listing ? std::clamp(2e8 / iteration, 400.0, 30000.0)
                                  : std::clamp(0.8e8 / iteration, 30.0, 2500.0));
}

void check_seeds(const Request& request, const Problem& problem) {
  for (size_t k = 0; k < request.search.from.size(); ++k) {
    const Method& method = request.search.from[k];
    if (method.family != request.shape.family || method.evaluate().size() != problem.pattern.size()) {
      throw InputError("wrong_shape", "A method to start from must have the request's family and size.",
                       fmt::format("/search/from/{}", k));
    }
  }
}

void find_corners(SearchState& state) {
  if (state.pool.empty()) return;
  state.anchors = state.pool;
  state.ideal = state.nadir = state.pool[0].objectives;
  for (const Outcome& outcome : state.pool) {
    for (size_t k = 0; k < state.ideal.size(); ++k) {
      state.ideal[k] = std::min(state.ideal[k], outcome.objectives[k]);
      state.nadir[k] = std::max(state.nadir[k], outcome.objectives[k]);
    }
  }
}

}  // namespace

/// One stretch of starts on several threads.
class Search::Run {
 public:
  Run(const Search& search, SearchState& state, const RunOptions& options)
      : search_(search), state_(state), options_(options), seconds_before_(state.seconds), taken_(state.starts) {}

  /// Takes starts until the state holds `total` of them.
  void until(int total) {
    on_threads(options_.threads, [&] {
      try {
        work(total);
      } catch (...) {
        failed_ = true;
        throw;
      }
    });
    state_.seconds = seconds();
    if (!out_of_time()) return;
    for (auto& waiting : finished_) commit(std::move(waiting.second));  // no later run will fill the gaps
  }

  bool out_of_time() const { return seconds() >= search_.request_.search.time_limit.value_or(limits::kSeconds); }

 private:
  double seconds() const { return seconds_before_ + std::chrono::duration<double>(Clock::now() - began_).count(); }

  void work(int total) {
    const StopCheck stop = [&] { return failed_ || out_of_time() || (options_.stop && options_.stop()); };
    std::map<int, StartRunner> runners;
    for (int turn = taken_++; turn < total && !stop(); turn = taken_++) {
      const int start = turn * options_.shard.count + options_.shard.index - 1, layout = start % search_.layouts();
      StartRunner& runner = runners.try_emplace(layout, search_.request_, search_.problems_[layout]).first->second;
      Outcome outcome = runner.run(start, search_.goal(start, state_), stop);
      if (stop()) return;  // it may have been cut short
      outcome.layout = layout;
      finish(turn, std::move(outcome));
    }
  }

  void commit(Outcome outcome) {
    if (options_.on_outcome) options_.on_outcome(outcome);
    state_.add(std::move(outcome), search_.request_);
  }

  void finish(int turn, Outcome outcome) {
    std::unique_lock lock(mutex_);
    finished_.emplace(turn, std::move(outcome));
    while (auto next = finished_.extract(state_.starts)) commit(std::move(next.mapped()));
    if (!options_.on_progress || Clock::now() < next_report_) return;
    const Clock::time_point began = Clock::now();
    next_report_ = Clock::time_point::max();
    state_.seconds = seconds();
    const SearchState copy = state_;
    lock.unlock();
    options_.on_progress(copy);
    lock.lock();
    // A slow observer is called less often, so that it takes a small share of one thread.
    next_report_ = Clock::now() + std::max<Clock::duration>(options_.interval, 5 * (Clock::now() - began));
  }

  const Search& search_;
  SearchState& state_;
  const RunOptions& options_;
  const double seconds_before_;
  const Clock::time_point began_ = Clock::now();
  Clock::time_point next_report_ = began_ + options_.interval;
  std::atomic<int> taken_;
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  std::map<int, Outcome> finished_;  // waiting for an earlier start
};

Search::Search(Request request) : request_(std::move(request)) {
  for (int layout = 0; layout < request_.shape.family->layouts(request_.shape); ++layout) {
    problems_.push_back(Problem::from(request_, layout));
  }
  check_seeds(request_, problems_[0]);
  if (!request_.search.starts && !request_.search.time_limit) {
    request_.search.starts = default_starts(request_, problems_[0]);
    request_.search.time_limit = 120;
  }
}

bool Search::fits(const Outcome& outcome) const {
  return outcome.layout >= 0 && outcome.layout < layouts() && length(outcome.x) == problems_[outcome.layout].size() &&
         length(outcome.objectives) == problems_[0].with_objectives.extras();
}

/// A trade-off's first starts optimize one objective each, to find the corners of the front.
int Search::pilot_starts() const {
  if (!request_.is_tradeoff()) return 0;
  const int starts = request_.search.starts.value_or(limits::kStarts);
  return std::min(starts, std::clamp(starts / 4, 2 * length(request_.objectives), 600));
}

// The later ones limit all objectives but one, to levels that fill the range evenly (the ε-constraint method).
Goal Search::goal(int start, const SearchState& state) const {
  const int count = std::max(1, length(request_.objectives)), turn = start / layouts();
  Goal goal{turn % count};
  if (start < pilot_starts() || state.ideal.empty()) return goal;
  constexpr double kIrrational[] = {0.6180339887498949, 0.4142135623730951, 0.7320508075688772};
  const int round = turn / count;
  // Walking along the front succeeds far more often than reaching it anew, but only new starts find other branches.
  if (const size_t anchor = round / 3; round % 3 == 0 && !state.anchors.empty()) {
    const Outcome& known = state.anchors[anchor % state.anchors.size()];
    if (known.layout == start % layouts()) goal.from = known.x;
  }
  goal.limits.assign(count, kInfinity);
  for (int k = 0; k < count; ++k) {
    if (k == goal.objective) continue;
    const double u = std::fmod(round * kIrrational[k], 1), high = state.nadir[k], low = state.ideal[k];
    const double floor = std::max(low, 1e-6 * high);
    if (high - low <= 1e-7 * std::abs(high)) continue;
    goal.limits[k] = low >= 0 && round % 4 ? floor * std::pow(high / floor, u) : low + u * (high - low);
  }
  return goal;
}

bool Search::run(SearchState& state, const RunOptions& options) const {
  const auto [index, count] = options.shard;
  const int total = (request_.search.starts.value_or(limits::kStarts) + count - index) / count;
  if (request_.is_tradeoff() && state.ideal.empty()) {
    // Every shard needs the same corners, so each one runs all the pilot starts.
    SearchState scratch;
    SearchState& pilot = count == 1 ? state : scratch;
    const RunOptions unsharded{options.threads, options.stop};
    Run run(*this, pilot, count == 1 ? options : unsharded);
    const bool resumed_later = pilot.starts > pilot_starts();
    run.until(pilot_starts());
    if (pilot.starts < pilot_starts()) return run.out_of_time();
    if (!resumed_later) find_corners(pilot);
    state.ideal = pilot.ideal;
    state.nadir = pilot.nadir;
    state.anchors = pilot.anchors;
  }
  Run run(*this, state, options);
  run.until(total);
  return state.starts >= total || run.out_of_time();
}

std::vector<Candidate> Search::candidates(const SearchState& state, int threads, const StopCheck& stop) {
  std::erase_if(verified_,
                [&](const auto& entry) { return std::ranges::count(state.pool, entry.first, &Outcome::start) == 0; });
  const std::vector<int> order = by_merit(state.pool, request_);
  const int keep = request_.search.keep;
  std::vector<Candidate> found;
  for (int next = 0, failures = 0; next < length(order) && length(found) < keep && failures < 20 + keep;) {
    const int batch = std::min(keep - length(found), length(order) - next);
    std::mutex mutex;
    parallel_for(batch, threads, [&](int k) {
      const Outcome& outcome = state.pool[order[next + k]];
      if (const std::lock_guard lock(mutex); verified_.contains(outcome.start) || (stop && stop())) return;
      std::optional<Candidate> candidate = verify(request_, problems_[outcome.layout], outcome.x, stop);
      if (candidate) candidate->start = outcome.start;
      const std::lock_guard lock(mutex);
      if (!(stop && stop())) verified_[outcome.start] = std::move(candidate);
    });
    for (const int end = next + batch; next < end; ++next) {
      const Outcome& outcome = state.pool[order[next]];
      const auto known = verified_.find(outcome.start);
      if (known == verified_.end()) continue;
      if (!known->second) {
        ++failures;
        continue;
      }
      // Points near a singular solution can be distinct in doubles and still refine to one method.
      auto twin = std::ranges::find_if(
          found, [&](auto& c) { return same_method(c.fingerprint, known->second->fingerprint, 1e-7); });
      if (twin == found.end()) twin = found.insert(twin, *known->second), twin->hits = 0;
      twin->hits += outcome.hits;
    }
  }
  const bool maximize = !request_.objectives.empty() && request_.objectives[0].maximize;
  std::ranges::stable_sort(found, {},
                           [&](const Candidate& c) { return maximize ? -c.objectives[0] : c.objectives[0]; });
  for (Candidate& candidate : found) {
    for (int k = 0; k < length(found); ++k) {
      if (&found[k] != &candidate && same_method(candidate.adjoint_fingerprint, found[k].fingerprint, 1e-7))
        candidate.adjoint_of = k;
    }
  }
  return found;
}

std::string Search::explain_failure(const SearchState& state) const {
  if (state.starts == 0) return "No start finished. Allow more time.";
  if (state.converged > 0) {
    return fmt::format(
        "{} of {} starts converged in double precision, but none was confirmed in high precision with all "
        "the requirements. Relax a constraint, or try more starts.",
        state.converged, state.starts);
  }
  std::string advice = request_.shape.family->hint(request_.shape);
  if (advice.empty()) {
    advice =
        fmt::format("There are {} unknowns and {} equations. Try more {}, more starts, or fewer constraints.",
                    problems_[0].size(), problems_[0].feasibility.equalities, request_.shape.family->info().size_name);
  }
  return fmt::format("No method was found in {} starts. The best residual was {:.2e}, in {}. {}", state.starts,
                     state.best_residual, quote(state.obstacle), advice);
}

}  // namespace stagecraft
