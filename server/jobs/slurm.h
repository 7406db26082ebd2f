#pragma once

#include <filesystem>

#include "optimizer/search/search.h"
#include "server/formats/json.h"

namespace stagecraft {

struct SlurmOptions {
  int shards = 4;
  int threads = 1;                  // of each shard
  std::filesystem::path directory;  // which the compute nodes must see
  std::vector<std::string> sbatch_options = {};
  int minutes = 60;  // of wall time, after which a shard is submitted again and goes on from its checkpoint
};

/// Runs the search as a job array of shards, and merges them into `state`. A shard that is lost is submitted again.
///
/// A run with a `name` can be taken up again: after `options.stop`, its array keeps running if `keep_running` says so.
/// Otherwise it is cancelled, and `state` holds what the shards had found.
bool run_on_slurm(const Search& search, const SlurmOptions& slurm, const std::string& name, SearchState& state,
                  const RunOptions& options, const StopCheck& keep_running = {});

}  // namespace stagecraft
