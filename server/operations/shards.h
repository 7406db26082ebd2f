#pragma once

#include "server/operations/design.h"

namespace stagecraft {

/// Reads "I/N".
Shard parse_shard(const std::string& text);

struct ShardFile {
  std::string name;
  Json content;
};

/// A checkpoint is the file of an interrupted shard, with all that it needs to go on.
struct ShardCheckpoints {
  ShardFile last = {};  // its content is null if there is none
  std::function<void(const Json&)> save = {};
};

/// Runs one shard. Its file lists every start that converged, so that a merge can replay the whole run in order.
Json run_shard(const Search& search, RunOptions options, const ShardCheckpoints& checkpoints = {});

/// The state that one run over the starts of these shards would have reached.
SearchState replay_shards(const Search& search, const std::vector<ShardFile>& shards);
/// The design result of a whole set of shards. Errors name those that are missing or don't match.
Json merge_shards(const std::vector<ShardFile>& shards, int threads);

}  // namespace stagecraft
