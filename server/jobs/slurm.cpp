// Each shard writes N.json when it ends, and meanwhile N.checkpoint and progress lines to N.log. The files are the only
// channel, so the cluster needs nothing but a shared directory and the same binary.
#include "server/jobs/slurm.h"

#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <thread>

#include "conditions/core/limits.h"
#include "server/jobs/process.h"
#include "server/operations/shards.h"

namespace stagecraft {
namespace {

namespace fs = std::filesystem;

using SteadyClock = std::chrono::steady_clock;

constexpr int kAttempts = 4;  // in a row that bring a shard no further
/// A controller may be away this long, as in a restart or a failover.
constexpr std::chrono::minutes kLongestOutage{15};

// Paths reach the script as arguments, so none is ever parsed by a shell.
constexpr const char* kScript = R"(#!/bin/sh
exec "$1" design request.json --shard "$SLURM_ARRAY_TASK_ID/$2" --threads "$3" \
  --checkpoint "$SLURM_ARRAY_TASK_ID.checkpoint" >"$SLURM_ARRAY_TASK_ID.json"
)";

std::string contents(const fs::path& path) {
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

void write(const fs::path& path, const std::string& text) {
  if (!(std::ofstream(path) << text << std::flush))
    throw std::runtime_error(fmt::format("Cannot write {}.", path.string()));
}

/// Whether trying again cannot help.
bool is_refusal(const ProcessResult& answer) {
  const std::string text = folded(answer.output);
  const auto says = [&](const char* words) { return text.find(words) != std::string::npos; };
  return std::ranges::any_of(std::array{"cannotrun", "invalid", "unrecognized", "denied", "notpermitted",
                                        "notavailable", "couldnotestablishaconfiguration", "nopartitionspecified",
                                        "moreprocessorsrequested", "violatesaccounting", "cannotbesatisfied"},
                             says);
}

/// Whether a job that is pending for this reason of squeue's stays so until someone changes it or the cluster.
bool waits_for_ever(const std::string& reason) {
  const auto says = [&](const char* words) { return reason.find(words) != std::string::npos; };
  return std::ranges::any_of(std::array{"PartitionTimeLimit", "PartitionNodeLimit", "PartitionConfig", "PerJob",
                                        "BadConstraints", "InvalidQOS", "DependencyNeverSatisfied"},
                             says);
}

/// The command, for the clusters that the options of sbatch name.
std::vector<std::string> on_same_clusters(std::vector<std::string> command, const std::vector<std::string>& options) {
  for (size_t k = 0; k < options.size(); ++k) {
    const std::string& option = options[k];
    if (!option.starts_with("-M") && !option.starts_with("--clusters") && !option.starts_with("--cluster=")) continue;
    command.push_back(option);
    if ((option == "-M" || option == "--clusters") && k + 1 < options.size()) command.push_back(options[++k]);
  }
  return command;
}

/// Linux marks the path of a program that was replaced while it runs. The new file takes the same arguments.
std::string own_binary() {
  constexpr std::string_view kMark = " (deleted)";
  std::string path = fs::read_symlink("/proc/self/exe");
  if (path.ends_with(kMark) && !fs::exists(path)) path.resize(path.size() - kMark.size());
  if (!fs::exists(path)) throw std::runtime_error(fmt::format("The shards need {}, which has been removed.", path));
  return path;
}

/// The waits after commands that failed. Each is twice the last.
class BackOff {
 public:
  bool is_waiting() const { return SteadyClock::now() < next_; }

  /// Whether the command worked. Throws if it is refused, or has failed for too long.
  bool check(const std::string& command, const ProcessResult& answer) {
    constexpr std::chrono::seconds kLongestWait{60};
    const SteadyClock::time_point now = SteadyClock::now();
    if (answer.status == 0) {
      failing_since_.erase(command);
      if (failing_since_.empty()) wait_ = kFirstWait;
      return true;
    }
    if (is_refusal(answer) || now - failing_since_.try_emplace(command, now).first->second > kLongestOutage)
      throw std::runtime_error(fmt::format("{} failed: {}", command, answer.output));
    next_ = now + wait_;
    wait_ = std::min(2 * wait_, kLongestWait);
    return false;
  }

 private:
  static constexpr std::chrono::seconds kFirstWait{1};
  std::chrono::seconds wait_ = kFirstWait;
  SteadyClock::time_point next_;
  std::map<std::string, SteadyClock::time_point> failing_since_;
};

class ArrayRun {
 public:
  ArrayRun(const Search& search, const SlurmOptions& slurm, std::string name)
      : slurm_(slurm),
        name_(std::move(name)),
        folder_(fs::absolute(slurm.directory) / name_),
        attempts_(slurm.shards + 1),
        reached_(slurm.shards + 1),
        minutes_(minutes_for(search.request(), slurm)) {
    fs::create_directories(folder_);
    write(folder_ / "request.json", dump(request_json(search.request())));
    write(folder_ / "shard.sh", kScript);
  }

  /// Collects finished shards and submits those that are neither finished nor queued. True when all are in.
  bool advance() {
    // The queue is read first: a shard that ends in between is then seen as queued, not as lost.
    const auto queued = back_off_.is_waiting() ? std::nullopt : queued_shards();
    if (!queued) return false;
    std::vector<int> due;
    for (int index = 1; index <= slurm_.shards; ++index) {
      if (finished_.contains(index) || queued->contains(index)) continue;
      if (Json shard = shard_file(index); shard.is_object() && shard["status"] == "completed") {
        finished_[index] = std::move(shard);
      } else {
        due.push_back(index);
      }
    }
    // A submission that timed out may have been taken all the same. The next look at the queue will tell.
    if (!due.empty() && submit(due)) {
      for (const int index : due) count_attempt(index);
    }
    return length(finished_) == slurm_.shards;
  }

  /// Asks the shards to stop, and gives them a moment to write what they have.
  void cancel() {
    cancel_array();
    for (int wait = 0; wait < 30 && !queued_shards().value_or(std::set<int>()).empty(); ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    for (int index = 1; index <= slurm_.shards; ++index) {
      Json shard = shard_file(index);
      if (!shard.is_object()) shard = shard_file(index, "checkpoint");
      if (shard.is_object()) finished_[index] = std::move(shard);
    }
  }

  /// The solutions of the finished shards, with the counts that the running ones have logged.
  SearchState state(const Search& search, bool with_running) const {
    std::vector<ShardFile> files;
    for (const auto& [index, shard] : finished_) files.push_back({fmt::format("{}.json", index), shard});
    SearchState merged = replay_shards(search, files);
    for (int index = 1; index <= slurm_.shards && with_running; ++index) {
      std::istringstream log(finished_.contains(index) ? "" : contents(folder_ / fmt::format("{}.log", index)));
      int seconds = 0, starts = 0, converged = 0;
      // NOLINTNEXTLINE(cert-err34-c): any other line leaves the counts as they were
      for (std::string line; std::getline(log, line);)
        std::sscanf(line.c_str(), "%d s: %d starts, %d converged", &seconds, &starts, &converged);
      merged.starts += starts;
      merged.converged += converged;
      merged.seconds = std::max<double>(merged.seconds, seconds);
    }
    return merged;
  }

  // Variables such as SCANCEL_PARTITION would narrow what the command sees.
  void cancel_array() const {
    run_process(on_same_clusters({"scancel", "--name=" + name_}, slurm_.sbatch_options), "SCANCEL_");
  }

  void remove_files() const {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

 private:
  static int minutes_for(const Request& request, const SlurmOptions& slurm) {
    constexpr double kSpareMinutes = 3;  // to start, and to end the starts in hand
    const double needed = request.search.time_limit.value_or(limits::kSeconds) / 60 + kSpareMinutes;
    return static_cast<int>(std::min<double>(slurm.minutes, std::ceil(needed)));
  }

  Json shard_file(int index, const char* kind = "json") const {
    return Json::parse(contents(folder_ / fmt::format("{}.{}", index, kind)), nullptr, false);
  }

  void count_attempt(int index) {
    const Json checkpoint = shard_file(index, "checkpoint");
    const int starts = checkpoint.is_object() ? checkpoint.value(Json::json_pointer("/statistics/starts"), 0) : 0;
    if (std::exchange(reached_[index], starts) < starts) attempts_[index] = 0;
    if (++attempts_[index] <= kAttempts) return;
    throw std::runtime_error(
        fmt::format("Shard {} was lost {} times. Its log is in {}.", index, kAttempts, folder_.string()));
  }

  /// Empty while the controller doesn't answer.
  std::optional<std::set<int>> queued_shards() {
    // Without --all a hidden partition's jobs are left out, and SQUEUE_PARTITION and its like leave out others.
    const ProcessResult answer =
        run_process(on_same_clusters({"squeue", "--all", "--noheader", "--array", "--name=" + name_, "--format=%K %r"},
                                     slurm_.sbatch_options),
                    "SQUEUE_");
    if (!back_off_.check("squeue", answer)) return std::nullopt;
    std::set<int> indices;
    std::istringstream lines(answer.output);
    for (std::string line; std::getline(lines, line);) {
      indices.insert(std::atoi(line.c_str()));  // a warning gives 0
      if (!waits_for_ever(line)) continue;
      throw std::runtime_error(
          fmt::format("Slurm will never start the shards, for the reason {}. Change --slurm-time, --slurm-threads or "
                      "--slurm-option.",
                      line.substr(line.find(' ') + 1)));
    }
    indices.erase(0);
    return indices;
  }

  bool submit(const std::vector<int>& shards) {
    std::vector<std::string> indices;
    for (const int index : shards) indices.push_back(std::to_string(index));
    std::vector<std::string> command{"sbatch",
                                     "--job-name=" + name_,
                                     "--array=" + join(indices, ","),
                                     fmt::format("--time={}", minutes_),
                                     "--chdir=" + folder_.string(),
                                     "--output=%a.log",
                                     "--no-requeue",
                                     fmt::format("--cpus-per-task={}", slurm_.threads)};
    command.insert(command.end(), slurm_.sbatch_options.begin(), slurm_.sbatch_options.end());
    command.insert(command.end(),
                   {folder_ / "shard.sh", own_binary(), std::to_string(slurm_.shards), std::to_string(slurm_.threads)});
    return back_off_.check("sbatch", run_process(command));
  }

  const SlurmOptions& slurm_;
  std::string name_;
  fs::path folder_;
  std::vector<int> attempts_, reached_;  // by shard; the second counts its checkpoint's starts
  int minutes_;
  std::map<int, Json> finished_;
  BackOff back_off_;
};

}  // namespace

bool run_on_slurm(const Search& search, const SlurmOptions& slurm, const std::string& name, SearchState& state,
                  const RunOptions& options, const StopCheck& keep_running) {
  const auto now = std::chrono::system_clock::now().time_since_epoch().count();
  ArrayRun run(search, slurm, "stagecraft-" + (name.empty() ? fmt::format("{}-{}", getpid(), now) : name));
  const auto stopped = [&] { return options.stop && options.stop(); };
  bool completed = false;
  try {
    // Polls grow rarer, to spare a controller that many users share.
    for (int poll = 0; !stopped() && !(completed = run.advance()); ++poll) {
      if (options.on_progress && poll > 0) options.on_progress(run.state(search, true));
      for (int tick = 0; tick < std::min(10 + poll, 200) && !stopped(); ++tick)
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
  } catch (const std::exception&) {
    run.cancel_array();
    throw;
  }
  if (!completed && keep_running && keep_running()) return false;
  if (!completed) run.cancel();
  state = run.state(search, false);
  run.remove_files();
  return completed;
}

}  // namespace stagecraft
