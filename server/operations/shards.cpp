#include "server/operations/shards.h"

#include <fmt/format.h>

#include "server/catalogue/catalogue.h"
#include "server/formats/state_json.h"

namespace stagecraft {
namespace {

constexpr int kShardFormat = 1;
constexpr int kMostShards = 10000;

[[noreturn]] void refuse(const ShardFile& shard, const std::string& reason) {
  throw InputError("bad_shard", fmt::format("{} {}", quote(shard.name), reason));
}

Request request_of(const ShardFile& shard) {
  const Json& content = shard.content;
  const auto has_number = [&](const char* key) {
    return content["shard"].contains(key) && content["shard"][key].is_number_integer();
  };
  if (!content.contains("shard") || !content.contains("request") || !content.contains("status") ||
      !has_number("format") || !has_number("index") || !has_number("count")) {
    refuse(shard, "is not the complete output of `design --shard`.");
  }
  return request_from_json(content["request"], catalogue_method);
}

void check_set(const Search& search, const std::vector<ShardFile>& shards) {
  const Json expected = request_json(search.request());
  const int count = shards[0].content.at("shard").at("count");
  std::map<int, std::string> seen;
  for (const ShardFile& shard : shards) {
    const Json differences = Json::diff(expected, request_json(request_of(shard))), &part = shard.content.at("shard");
    if (part.at("format") != kShardFormat)
      refuse(shard, "has a newer format. Merge it with the release that wrote it.");
    if (!differences.empty()) {
      refuse(shard, fmt::format("comes from another request than {}: they differ at {}.", quote(shards[0].name),
                                differences[0]["path"].get<std::string>()));
    }
    if (part.at("count") != count || count > kMostShards) {
      refuse(shard, fmt::format("is one of {} shards, but {} is one of {}.", dump(part.at("count")),
                                quote(shards[0].name), count));
    }
    if (shard.content.at("status") != "completed") refuse(shard, "was interrupted. Run that shard again.");
    const auto [entry, is_new] = seen.emplace(part.at("index"), shard.name);
    if (!is_new) refuse(shard, fmt::format("and {} are both shard {}/{}.", quote(entry->second), entry->first, count));
  }
  std::vector<std::string> missing;
  for (int index = 1; index <= count && missing.size() < 50; ++index) {
    if (!seen.contains(index)) missing.push_back(fmt::format("{}/{}", index, count));
  }
  if (!missing.empty()) throw InputError("missing_shard", "Missing shards: " + join(missing) + ".");
}

void check_resumable(const Search& search, Shard shard, const ShardFile& file) {
  const bool is_same = request_json(request_of(file)) == request_json(search.request());
  const Json& part = file.content["shard"];
  if (!is_same || part["format"] != kShardFormat || part["index"] != shard.index || part["count"] != shard.count)
    refuse(file, "is the checkpoint of another request or shard. Remove it, or name another file.");
  replay_shards(search, {file});  // for its checks
}

}  // namespace

Shard parse_shard(const std::string& text) {
  Shard shard{0, 0};
  char slash = 0, extra = 0;
  std::istringstream stream(text);
  stream >> shard.index >> slash >> shard.count;
  if (slash != '/' || stream >> extra || shard.index < 1 || shard.index > shard.count || shard.count > kMostShards) {
    throw InputError("out_of_range",
                     fmt::format("--shard is {}, but must be I/N with 1 <= I <= N <= {}.", quote(text), kMostShards));
  }
  return shard;
}

Json run_shard(const Search& search, RunOptions options, const ShardCheckpoints& checkpoints) {
  constexpr std::chrono::seconds kInterval{10};
  SearchState state;
  Json outcomes = Json::array();
  if (!checkpoints.last.content.is_null()) {
    check_resumable(search, options.shard, checkpoints.last);
    state = state_from_json(checkpoints.last.content["shard"]["state"]);
    outcomes = checkpoints.last.content["shard"]["outcomes"];
  }
  std::mutex mutex;
  options.on_outcome = [&](const Outcome& outcome) {
    const std::lock_guard lock(mutex);
    if (outcome.converged) outcomes.push_back(outcome_json(outcome));
  };
  const auto shard_json = [&](const SearchState& at, bool completed) -> Json {
    const std::lock_guard lock(mutex);
    // Other threads may have gone on since the state was copied.
    const Json counted(outcomes.begin(), outcomes.begin() + std::min(at.converged, length(outcomes)));
    return {{"status", completed ? "completed" : "cancelled"},
            {"request", request_json(search.request())},
            {"statistics", statistics_json(at)},
            {"shard",
             {{"format", kShardFormat},
              {"index", options.shard.index},
              {"count", options.shard.count},
              {"state", state_json(at)},
              {"outcomes", counted}}}};
  };
  auto due = std::chrono::steady_clock::now();
  options.on_progress = [&, shown = options.on_progress](const SearchState& now) {
    if (shown) shown(now);
    if (!checkpoints.save || std::chrono::steady_clock::now() < due) return;
    checkpoints.save(shard_json(now, false));
    due = std::chrono::steady_clock::now() + kInterval;
  };
  const bool completed = search.run(state, options);
  if (checkpoints.save) checkpoints.save(shard_json(state, false));
  state.pool.clear();
  return shard_json(state, completed);
}

SearchState replay_shards(const Search& search, const std::vector<ShardFile>& shards) {
  std::vector<Outcome> outcomes;
  SearchState merged;
  for (const ShardFile& shard : shards) {
    try {
      const SearchState part = state_from_json(shard.content.at("shard").at("state"));
      merged.starts += part.starts - part.converged;
      for (const auto& [name, count] : part.recipes) merged.recipes[name].ran += count.ran - count.converged;
      merged.seconds = std::max(merged.seconds, part.seconds);
      if (part.best_residual < merged.best_residual)
        merged.best_residual = part.best_residual, merged.obstacle = part.obstacle;
      for (const Json& outcome : shard.content.at("shard").at("outcomes")) {
        outcomes.push_back(outcome_from_json(outcome));
        if (!search.fits(outcomes.back())) refuse(shard, "holds a point that does not fit its request.");
      }
    } catch (const Json::exception&) {
      refuse(shard, "is damaged: a part of it is missing.");
    }
  }
  std::ranges::sort(outcomes, {}, &Outcome::start);
  for (Outcome& outcome : outcomes) search.replay(std::move(outcome), merged);
  return merged;
}

Json merge_shards(const std::vector<ShardFile>& shards, int threads) {
  Search search(request_of(shards.at(0)));
  check_set(search, shards);
  const SearchState state = replay_shards(search, shards);
  return design_result(search, state, search.candidates(state, threads), true);
}

}  // namespace stagecraft
