#pragma once

#include "server/operations/design.h"

namespace stagecraft {

/// Reads "I/N".
Shard parse_shard(const std::string& text);

/// Runs one shard. Its file lists every start that converged, so that a merge can replay the whole run in order.
Json run_shard(const Search& search, RunOptions options);

struct ShardFile {
  std::string name;
  Json content;
};

/// The state that one run over the starts of these shards would have reached.
SearchState replay_shards(const Search& search, const std::vector<ShardFile>& shards);
/// The design result of a whole set of shards. Errors name those that are missing or don't match.
Json merge_shards(const std::vector<ShardFile>& shards, int threads);

}  // namespace stagecraft
