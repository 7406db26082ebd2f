#include "optimizer/search/search.h"

#include <fmt/format.h>

#include <mutex>

#include "conditions/core/deadline.h"
#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"

namespace stagecraft {
namespace {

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
    if (!method.family->is_same_as(*request.shape.family) || method.evaluate().size() != problem.pattern.size()) {
      throw InputError("wrong_shape", "A method to start from must have the request's family and size.",
                       fmt::format("/search/from/{}", k));
    }
  }
}

/// One for each layout. A constraint may rule a layout out, and another then takes its turns.
std::vector<Problem> problems_of(const Request& request) {
  const int layouts = request.shape.family->layouts(request.shape);
  std::vector<Problem> problems;
  for (int layout = 0; layout < layouts; ++layout) {
    for (int tried = 0; length(problems) == layout; ++tried) {
      try {
        problems.push_back(Problem::from(request, (layout + tried) % layouts));
      } catch (const InputError& error) {
        if (error.code() != "conflict" || tried == layouts - 1) throw;
      }
    }
  }
  return problems;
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
      StartRunner& runner =
          runners
              .try_emplace(layout, search_.request_, search_.problems_[layout], search_.placement_logs_[layout].get())
              .first->second;
      Outcome outcome = runner.run(start, search_.goal(start, state_), stop);
      outcome.layout = layout;
      // Earlier starts may yet lower the record. The pool then ignores the verdict, so threads change nothing.
      if (outcome.converged && outcome.objectives[0] < record_) {
        const double confirmed = search_.confirmed_objective(outcome, stop);
        if (!stop()) outcome.confirmed = confirmed;
      }
      // It may have been cut short. That is no harm once the time is up, because then no run will resume this one.
      if (stop() && !(out_of_time() && outcome.converged)) return;
      finish(turn, std::move(outcome));
    }
  }

  void commit(Outcome outcome) {
    if (options_.on_outcome) options_.on_outcome(outcome);
    state_.add(std::move(outcome), search_.request_);
    record_ = state_.record(search_.request_);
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
  std::atomic<double> record_ = state_.record(search_.request_);
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  std::map<int, Outcome> finished_;  // waiting for an earlier start
};

Search::Search(Request request) : request_(std::move(request)), convex_(ConvexProblem::of(request_)) {
  Request searched = request_;
  if (convex_) searched.objectives.clear();
  problems_ = problems_of(searched);
  for (const Problem& problem : problems_) placement_logs_.push_back(placement_log_for(request_, problem));
  if (convex_ && !request_.search.starts) request_.search.starts = 1;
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

bool Search::solve_convex(SearchState& state, const StopCheck& stop) const {
  const Clock::time_point began = Clock::now();
  const auto seconds = [&] { return std::chrono::duration<double>(Clock::now() - began).count(); };
  const auto out_of_time = [&] { return seconds() > request_.search.time_limit.value_or(limits::kSeconds); };
  const int found = convex_->solve([&] { return out_of_time() || (stop && stop()); }) ? 1 : 0;
  const bool is_over = found || !(stop && stop());
  state = {is_over && (found || !out_of_time()) ? 1 : 0, found, found, seconds()};
  return is_over;
}

bool Search::run(SearchState& state, const RunOptions& options) const {
  if (convex_) return solve_convex(state, options.stop);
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

double Search::confirmed_objective(const Outcome& outcome, const StopCheck& stop) const {
  const std::optional<Point> objectives = confirm(request_, problems_[outcome.layout], outcome.x, stop);
  return objectives ? request_.objectives[0].minimized((*objectives)[0]) : kInfinity;
}

void Search::replay(Outcome outcome, SearchState& state) const {
  if (outcome.objectives[0] < state.record(request_)) outcome.confirmed = confirmed_objective(outcome, {});
  state.add(std::move(outcome), request_);
}

std::vector<Candidate> Search::candidates(const SearchState& state, int threads, const StopCheck& stop) {
  if (convex_) {
    const bool was_tried = state.starts == 0 && state.seconds > 0;
    const std::optional<Candidate> optimum = was_tried ? std::nullopt : convex_->solve(stop);
    return optimum ? std::vector{*optimum} : std::vector<Candidate>();
  }
  std::vector<Candidate> found = shortlist_.of(request_, problems_, state, threads, stop);
  const SearchOptions& options = request_.search;
  const bool is_over = state.starts >= options.starts.value_or(limits::kStarts) ||
                       state.seconds >= options.time_limit.value_or(limits::kSeconds);
  return found.empty() && is_over ? without_objective(threads, stop) : found;
}

// A metric with corners is maximized through constraints that hold where it is positive. Where it is 0 for every
// method, they have no solution.
std::vector<Candidate> Search::without_objective(int threads, const StopCheck& stop) const {
  constexpr int kStarts = 400;
  constexpr double kSeconds = 10;
  if (request_.objectives.size() != 1) return {};
  Request rest = request_;
  rest.objectives.clear();
  rest.search.starts = std::min(kStarts, request_.search.starts.value_or(kStarts));
  rest.search.time_limit = std::min(kSeconds, request_.search.time_limit.value_or(kSeconds));
  Search listing(rest);
  if (listing.problem().size() == problem().size()) return {};
  SearchState state;
  listing.run(state, {.threads = threads, .stop = stop});
  state.pool.resize(std::min(length(state.pool), rest.search.keep));
  for (const Outcome& outcome : state.pool) {
    std::optional<Candidate> candidate = verify(request_, listing.problem(outcome.layout), outcome.x, stop);
    if (!candidate) continue;
    const std::string& objective = request_.objectives[0].expression;
    candidate->second_aim = "a_ss";
    candidate->notes.clear();
    if (candidate->objectives[0] != 0)
      candidate->notes = {
          fmt::format("No start could optimize {}. This method meets the rest of the request.", objective)};
    return {*candidate};
  }
  return {};
}

std::string Search::explain(const SearchState& state, const std::vector<Candidate>& candidates) const {
  if (candidates.empty()) return explain_failure(state);
  std::vector<std::string> sentences = candidates[0].notes;
  if (request_.objectives.size() != 1) return join(sentences, " ");
  const Objective& objective = request_.objectives[0];
  const double claimed = std::min(state.refuted, state.pool.empty() ? kInfinity : state.pool[0].objectives[0]);
  const double reached = objective.minimized(candidates[0].objectives[0]);
  constexpr double kNearlyZero = 1e-6;
  const bool is_always_zero = objective.maximize && reached == 0;
  if (is_always_zero) {
    sentences.push_back(
        fmt::format("Methods that meet the request exist, but {} is 0 for all that were found.", objective.expression));
  }
  if (claimed == 0 && reached > 0) {
    sentences.push_back(fmt::format(
        "{} is 0 as far as doubles can tell. To make it exactly 0, ask for that as an order or as a constraint.",
        objective.expression));
  }
  // A claim of exactly 0 stands for any value at the level of rounding.
  const bool is_rounding = claimed == 0 || (is_always_zero && -claimed < kNearlyZero);
  if (claimed < reached && !is_rounding && !agree(claimed, reached)) {
    sentences.push_back(
        fmt::format("A start reached {:.7g} in double precision, but high precision did not confirm it.",
                    objective.minimized(claimed)));
  }
  return join(sentences, " ");
}

std::string Search::explain_failure(const SearchState& state) const {
  if (state.starts == 0) return "No start finished. Allow more time.";
  if (convex_) return "Doubles could not resolve the optimum. Try a lower order, or fewer stages.";
  if (state.converged > 0) {
    return fmt::format(
        "{} of {} starts converged in double precision, but none was confirmed in high precision with all "
        "the requirements. Relax a constraint, or try more starts.",
        state.converged, state.starts);
  }
  if (!std::isfinite(state.best_residual)) {
    return fmt::format(
        "No method was found in {} starts, because {} was not a finite number at any of them. Look for a singular "
        "solve, a division by zero or the root of a negative number.",
        state.starts, quote(state.obstacle));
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
