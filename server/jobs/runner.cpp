#include "server/jobs/runner.h"

#include <fmt/format.h>

#include "conditions/core/deadline.h"
#include "conditions/core/limits.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/state_json.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

using std::chrono::milliseconds;

/// A finished result waits in memory for as long as the store has no room, so that it is not computed again.
void store_result(Store& store, const std::string& id, const Store::Update& update, const WaitForRoom& wait_for_room) {
  for (;;) {
    try {
      store.update_job(id, update);
      return;
    } catch (const StorageError& error) {
      if (!wait_for_room(error)) throw;
    }
  }
}

class DesignJob {
 public:
  DesignJob(Store& store, const Store::Job& job, const Resources& resources,
            const std::atomic<Interruption>& interruption)
      : store_(store),
        job_(job),
        resources_(resources),
        interruption_(interruption),
        search_(request_from_json(job.request, catalogue_method)),
        history_(job.report.value("history", Json::array())) {}

  bool run(const WaitForRoom& wait_for_room) {
    SearchState state = job_.checkpoint.is_null() ? SearchState() : state_from_json(job_.checkpoint);
    // Verifying again what an earlier run verified gives the same candidates, and stops the list from shrinking.
    if (!state.pool.empty())
      search_.candidates(state, resources_.threads, [&] { return interruption_ == Interruption::kCancel; });
    const RunOptions options{resources_.threads, [&] { return interrupted(); },
                             [&](const SearchState& now) { report_progress(now); }, milliseconds(300)};
    const bool searched =
        resources_.slurm ? run_on_slurm(search_, *resources_.slurm, job_.id, state, options, [&] { return paused(); })
                         : search_.run(state, options);
    std::vector<Candidate> found;
    if (searched) found = search_.candidates(state, resources_.threads, options.stop);
    const bool completed = searched && !interrupted();
    if (!completed && paused()) {
      store_.update_job(job_.id, {"queued", {}, checkpoint(state)});
      return false;
    }
    if (!completed) found = search_.candidates(state, resources_.threads, stop_after(0.4));
    Json result = design_result(search_, state, found, completed), summary = report(state, found);
    if (result.contains("message")) summary["message"] = result["message"];
    const Json candidates = with_ids(std::move(result["candidates"]), found);
    result.erase("candidates");
    const bool keep_stored = !completed && length(found) < store_.count_candidates(job_.id);
    store_result(store_, job_.id, {result["status"], summary, {}, keep_stored ? Json() : candidates, result},
                 wait_for_room);
    return true;
  }

 private:
  bool interrupted() const { return interruption_ != Interruption::kNone; }
  bool paused() const { return interruption_ == Interruption::kPause; }

  /// A job on Slurm has its shards' files for a checkpoint.
  Json checkpoint(const SearchState& state) const { return resources_.slurm ? Json() : state_json(state); }

  Json with_ids(Json list, const std::vector<Candidate>& found) const {
    for (size_t k = 0; k < found.size(); ++k) {
      Json named{{"id", fmt::format("{}-{}", job_.id, found[k].start)}, {"rank", k + 1}};
      named.update(list[k]);
      list[k] = std::move(named);
    }
    return list;
  }

  Json report(const SearchState& state, const std::vector<Candidate>& found) {
    Json progress = design_progress(search_, state);
    progress["candidates"] = found.size();
    if (!found.empty()) {
      const Json best = progress["best"] = number_json(found[0].objectives[0]);
      if (history_.size() > 200) history_.erase(100);
      if (history_.empty() || history_.back()["objective"] != best)
        history_.push_back({{"seconds", progress["seconds"]},
                            {"objective", best},
                            {"candidate", fmt::format("{}-{}", job_.id, found[0].start)}});
    }
    return {{"progress", progress}, {"statistics", statistics_json(state)}, {"history", history_}};
  }

  void report_progress(const SearchState& state) {
    const std::vector<Candidate> found = search_.candidates(state, 1, stop_after(1.5, [&] { return interrupted(); }));
    if (interrupted()) return;
    std::vector<int> starts;
    for (const Candidate& candidate : found) starts.push_back(candidate.start);
    const bool changed = std::exchange(shown_, starts) != starts;
    store_.update_job(job_.id, {"running", report(state, found), checkpoint(state),
                                changed ? with_ids(candidates_json(search_.request(), found), found) : Json()});
  }

  Store& store_;
  const Store::Job& job_;
  const Resources& resources_;
  const std::atomic<Interruption>& interruption_;
  Search search_;
  Json history_;
  std::vector<int> shown_;
};

/// Candidates are stored apart from the result, so that they can be sorted and named.
Store::Update last_update(const Store::Job& job, Json result) {
  Store::Update update{result["status"], {{"progress", {{"fraction", result["status"] == "completed" ? 1 : 0}}}}};
  if (result.contains("candidates")) {
    update.report["message"] = result["message"];
    update.report["progress"]["candidates"] = result["candidates"].size();
    update.candidates = Json::array();
    for (const Json& candidate : result["candidates"]) {
      const size_t rank = update.candidates.size() + 1;
      update.candidates.push_back({{"id", fmt::format("{}-{}", job.id, rank - 1)}, {"rank", rank}});
      update.candidates.back().update(candidate);
    }
    result.erase("candidates");
  }
  update.result = std::move(result);
  return update;
}

}  // namespace

Submission prepare_job(const Json& body, const MethodFinder& find) {
  const Operation& operation = job_for(body);
  const Json request = operation.job->resolve(body, find);
  return {operation.name, operation.job->title(request).substr(0, limits::kNameLength), request};
}

bool run_job(Store& store, const Store::Job& job, const Resources& resources,
             const std::atomic<Interruption>& interruption, const WaitForRoom& wait_for_room) {
  // A design alone shows its candidates while it runs, and can run on Slurm.
  if (job.kind == "design") return DesignJob(store, job, resources, interruption).run(wait_for_room);
  const auto store_progress = [&](const Json& progress, const Json& checkpoint) {
    store.update_job(job.id, {"running", {{"progress", progress}}, checkpoint});
  };
  const Context context{.threads = resources.threads,
                        .stop = [&] { return interruption != Interruption::kNone; },
                        .on_progress = store_progress,
                        .is_paused = [&] { return interruption == Interruption::kPause; },
                        .checkpoint = job.checkpoint};
  const Json result = find_operation(job.kind).run({job.request}, context);
  const bool must_run_again = result.is_null() || (result["status"] != "completed" && context.is_paused());
  store_result(store, job.id, must_run_again ? Store::Update{"queued"} : last_update(job, result), wait_for_room);
  return !must_run_again;
}

}  // namespace stagecraft
