// Each shard writes N.json when it ends and progress lines to N.log meanwhile. The files are the only channel, so
// the cluster needs nothing but a shared directory and the same binary.
#include "server/jobs/slurm.h"

#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <thread>

#include "server/jobs/process.h"
#include "server/operations/shards.h"

namespace stagecraft {
namespace {

namespace fs = std::filesystem;

constexpr int kAttempts = 4;

// Paths reach the script as arguments, so none is ever parsed by a shell.
constexpr const char* kScript = R"(#!/bin/sh
exec "$1" design request.json --shard "$SLURM_ARRAY_TASK_ID/$2" --threads "$3" >"$SLURM_ARRAY_TASK_ID.json"
)";

std::string contents(const fs::path& path) {
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

void write(const fs::path& path, const std::string& text) {
  if (!(std::ofstream(path) << text << std::flush))
    throw std::runtime_error(fmt::format("Cannot write {}.", path.string()));
}

class ArrayRun {
 public:
  ArrayRun(const Search& search, const SlurmOptions& slurm, std::string name)
      : slurm_(slurm),
        name_(std::move(name)),
        folder_(fs::absolute(slurm.directory) / name_),
        attempts_(slurm.shards + 1) {
    fs::create_directories(folder_);
    write(folder_ / "request.json", dump(request_json(search.request())));
    write(folder_ / "shard.sh", kScript);
  }

  /// Collects finished shards and submits those that are neither finished nor queued. True when all are in.
  bool advance() {
    // The queue is read first: a shard that ends in between is then seen as queued, not as lost.
    const auto queued = queued_shards();
    if (!queued) return false;
    std::vector<std::string> lost;
    for (int index = 1; index <= slurm_.shards; ++index) {
      if (finished_.contains(index) || queued->contains(index)) continue;
      if (Json shard = shard_file(index); shard.is_object() && shard["status"] == "completed") {
        finished_[index] = std::move(shard);
      } else if (++attempts_[index] > kAttempts) {
        throw std::runtime_error(
            fmt::format("Shard {} was lost {} times. Its log is in {}.", index, kAttempts, folder_.string()));
      } else {
        lost.push_back(std::to_string(index));
      }
    }
    if (!lost.empty()) submit(join(lost, ","));
    return length(finished_) == slurm_.shards;
  }

  /// Asks the shards to stop, and gives them a moment to write what they have.
  void cancel() {
    run_process({"scancel", "--name=" + name_});
    for (int wait = 0; wait < 30 && !queued_shards().value_or(std::set<int>()).empty(); ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    for (int index = 1; index <= slurm_.shards; ++index) {
      if (Json shard = shard_file(index); shard.is_object()) finished_[index] = std::move(shard);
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

  const std::string& name() const { return name_; }

  void remove_files() const {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

 private:
  Json shard_file(int index) const {
    return Json::parse(contents(folder_ / fmt::format("{}.json", index)), nullptr, false);
  }

  /// Empty while the controller doesn't answer.
  std::optional<std::set<int>> queued_shards() {
    const ProcessResult answer = run_process({"squeue", "--noheader", "--array", "--name=" + name_, "--format=%K"});
    if (answer.status != 0) {
      if (!std::ranges::any_of(attempts_, std::identity()) || ++silences_ > 100)
        throw std::runtime_error("squeue failed: " + answer.output);
      return std::nullopt;
    }
    silences_ = 0;
    std::istringstream lines(answer.output);
    return std::set<int>(std::istream_iterator<int>(lines), {});
  }

  void submit(const std::string& indices) const {
    std::vector<std::string> command{"sbatch",
                                     "--job-name=" + name_,
                                     "--array=" + indices,
                                     "--chdir=" + folder_.string(),
                                     "--output=%a.log",
                                     "--no-requeue",
                                     fmt::format("--cpus-per-task={}", slurm_.threads)};
    command.insert(command.end(), slurm_.sbatch_options.begin(), slurm_.sbatch_options.end());
    command.insert(command.end(), {folder_ / "shard.sh", fs::read_symlink("/proc/self/exe"),
                                   std::to_string(slurm_.shards), std::to_string(slurm_.threads)});
    if (const ProcessResult answer = run_process(command); answer.status != 0)
      throw std::runtime_error("sbatch failed: " + answer.output);
  }

  const SlurmOptions& slurm_;
  std::string name_;
  fs::path folder_;
  std::vector<int> attempts_;
  std::map<int, Json> finished_;
  int silences_ = 0;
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
    run_process({"scancel", "--name=" + run.name()});
    throw;
  }
  if (!completed && keep_running && keep_running()) return false;
  if (!completed) run.cancel();
  state = run.state(search, false);
  run.remove_files();
  return completed;
}

}  // namespace stagecraft
