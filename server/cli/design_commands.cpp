#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "server/cli/executor.h"
#include "server/cli/perform.h"
#include "server/cli/text.h"
#include "server/formats/encoding.h"
#include "server/formats/method_json.h"
#include "server/import/method_file.h"
#include "server/operations/shards.h"

namespace stagecraft {
namespace {

using Kind = Parameter::Kind;

constexpr size_t kShardBytes = size_t{1} << 31;

std::vector<Parameter> shape_flags() {
  return {{"--family", "/request/family", "rk by default; `stagecraft families` lists them"},
          {"--order", "/request/order", "Order of accuracy"},
          {"--stages", "/request/stages", "Number of stages"},
          {"--steps", "/request/steps", "Number of steps, for a multistep family"},
          {"--structure", "/request/structure", "Such as explicit, dirk, sdirk, esdirk or implicit"},
          {"--require", "/request/require", "A true-or-false metric that must be true", Kind::kRepeated},
          {"--simplifying", "/simplifying", "Simplifying conditions, such as B5,C2,D2"},
          {"--dae-order", "/request/dae_order", "Order on DAEs of index 1, for a Rosenbrock method"},
          {"--set", "/set", "Any other key of the request, as KEY=JSON", Kind::kRepeated}};
}

std::vector<Parameter> request_flags(std::vector<Parameter> more) {
  std::vector<Parameter> all = shape_flags();
  all.insert(all.end(),
             {{"REQUEST", "/file", "A JSON file, or - for standard input. Flags override its keys"},
              {"--embedded-order", "/request/embedded_order", "Order of the embedded formula"},
              {"--evaluations", "/request/evaluations", "Calls of f per step, where a family can share them"},
              {"--constraint", "/request/constraints", "Such as 'c[2] == 1/2'", Kind::kRepeated},
              {"--unknown", "/request/unknowns", "One more unknown, such as r or 'v[4]'", Kind::kRepeated},
              {"--dense-order", "/request/dense_order", "Order of an interpolant"},
              {"--dense-stages", "/request/dense_stages", "Stages that only the interpolant evaluates"},
              {"--storage", "/request/storage", "A low-storage form: 2N, 2R, 3R, 2S, 2S*, 3S* or 3S*+"},
              {"--polynomial", "/request/polynomial", "A stability polynomial that the method must have"},
              kDefine,
              kSpectrum,
              kProblems,
              {"--tolerance", "/request/tolerance", "The error at which problem_error is taken; 1e-6 by default"},
              {"--seed", "/request/search/seed", "Random seed"},
              kThreads});
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

/// A request names its file of eigenvalues from its own folder.
void load_spectrum(const Json& arguments, Json& request) {
  const Json named = request.value("spectrum", Json());
  std::string path = arguments.value("spectrum", "");
  if (path.empty() && named.is_string() && named.get<std::string>().find('\n') == std::string::npos)
    path = std::filesystem::path(arguments.value("file", "")).parent_path() / named.get<std::string>();
  if (!path.empty()) request["spectrum"] = within("/spectrum", [&] { return decode_text(read_input(path)); });
}

/// The file's request with the flags on top. Lists add up; everything else is replaced.
Json request_of(const Json& arguments) {
  Json request = arguments.contains("file") ? parse_input(read_input(arguments["file"])) : Json::object();
  if (!request.is_object()) return request;
  load_spectrum(arguments, request);
  Json flags = arguments.value("request", Json::object());
  for (const char* key : {"require", "constraints", "unknowns"}) {
    if (flags.contains(key) && request.contains(key) && request[key].is_array())
      flags[key].insert(flags[key].begin(), request[key].begin(), request[key].end());
  }
  if (flags.contains("minimize") || flags.contains("maximize")) {
    for (const char* key : {"minimize", "maximize", "tradeoff"}) request.erase(key);
  }
  std::istringstream letters(arguments.value("simplifying", ""));
  for (std::string part; std::getline(letters, part, ',');) {
    std::erase_if(part, [](char c) { return c == '=' || c == '(' || c == ')' || c == ' '; });
    flags["simplifying"][part.substr(0, 1)] = part.substr(part.empty() ? 0 : 1);
  }
  for (const std::string setting : arguments.value("set", Json::array())) {
    const size_t mark = setting.find('=');
    if (mark == std::string::npos) throw InputError("bad_arguments", "--set takes KEY=JSON, such as separable=true.");
    flags[setting.substr(0, mark)] = parse_input(setting.substr(mark + 1));
  }
  add_definitions(arguments, flags);
  add_problems(arguments, flags);
  request.merge_patch(flags);
  return request;
}

void show_progress(const SearchState& state, const Request& request) {
  const double sign = !request.objectives.empty() && request.objectives[0].maximize ? -1 : 1;
  // With one objective, each record is confirmed before it joins the pool.
  const char* doubt = request.objectives.size() == 1 ? "" : " (not yet verified)";
  const std::string best =
      state.pool.empty() ? "" : fmt::format(", best {:.7g}{}", sign * state.pool[0].objectives[0], doubt);
  show_status(fmt::format("{:.0f} s: {} starts, {} converged{}", state.seconds, state.starts, state.converged, best));
}

int finish(const Json& arguments, const Json& result) {
  clear_status();
  print(arguments, result, design_text);
  return result["candidates"].empty() ? kNothingFound : kDone;
}

ShardCheckpoints checkpoints_in(const std::string& path) {
  if (path.empty()) return {};
  const Json last = std::filesystem::exists(path) ? Json::parse(read_input(path, kShardBytes), nullptr, false) : Json();
  return {{path, last}, [path](const Json& checkpoint) {
            // A kill in the middle must leave the last one whole.
            const std::string draft = path + ".new";
            if (!(std::ofstream(draft) << dump(checkpoint) << std::flush))
              throw std::runtime_error(fmt::format("Cannot write {}.", quote(draft)));
            std::filesystem::rename(draft, path);
          }};
}

int design(const Json& arguments) {
  if (arguments.contains("checkpoint") && !arguments.contains("shard"))
    throw InputError("bad_arguments", "--checkpoint goes with --shard. For a whole search, give --shard 1/1.");
  Search search(request_from_json(request_of(arguments), load_method));
  RunOptions options{threads_of(arguments), interrupted,
                     [&](const SearchState& state) { show_progress(state, search.request()); },
                     std::chrono::milliseconds(isatty(STDERR_FILENO) ? 250 : 2000)};
  catch_interrupts();
  if (arguments.contains("shard")) {
    options.shard = parse_shard(arguments["shard"]);
    print(dump(run_shard(search, options, checkpoints_in(arguments.value("checkpoint", "")))) + "\n");
    return kDone;
  }
  SearchState state;
  const auto slurm = slurm_options(arguments);
  const bool completed = slurm ? run_on_slurm(search, *slurm, "", state, options) : search.run(state, options);
  return finish(arguments, design_result(search, state, search.candidates(state, options.threads), completed));
}

int merge(const Json& arguments) {
  std::vector<ShardFile> shards;
  for (const std::string name : arguments["files"]) {
    shards.push_back({name, Json::parse(read_input(name, kShardBytes), nullptr, false)});
  }
  return finish(arguments, merge_shards(shards, threads_of(arguments)));
}

int map(const Json& arguments) {
  Json request = request_of(arguments);
  Json axes = Json::array();
  for (const std::string text : arguments.value("axes", Json::array())) {
    const size_t mark = text.find('=');
    Json axis{{"coefficient", text.substr(0, mark)}};
    std::istringstream range(mark == std::string::npos ? "" : text.substr(mark + 1));
    for (const char* key : {"from", "to", "points"}) {
      if (std::string part; std::getline(range, part, ':')) axis[key] = part;
    }
    axes.push_back(axis);
  }
  if (!axes.empty()) request.merge_patch({{"map", {{"axes", axes}}}});
  print(arguments, perform("map", {request}, arguments), map_text);
  return kDone;
}

Json scheme_or_request(const std::string& name) {
  if (name != "-" && !is_file(name)) return verbatim_json(load_method(name));
  const std::string bytes = read_input(name), text = decode_text(bytes);
  const size_t first = text.find_first_not_of(" \t\n");
  const Json json = first != std::string::npos && text[first] == '{' ? parse_input(bytes) : Json();
  return json.is_object() && !json.contains("candidates") ? json : verbatim_json(read_method(bytes));
}

int conditions(const Json& arguments) {
  const Json flags{{"format", arguments.value("format", arguments.contains("latex") ? "latex" : "text")}};
  const std::string format =
      Fields(flags, "the flags", {"format"}).choice("format", {"text", "latex", "sympy", "json"});
  Json request = arguments.contains("scheme") ? scheme_or_request(arguments["scheme"]) : Json::object();
  if (request.is_object()) request.merge_patch(request_of(arguments));
  const Json listing = perform("conditions", {request}, arguments);
  print(format == "json" ? Json{{"json", true}} : arguments, listing,
        format == "latex"   ? conditions_latex
        : format == "sympy" ? conditions_sympy
                            : conditions_text);
  return kDone;
}

}  // namespace

std::vector<Command> design_commands() {
  std::vector<Parameter> search_flags{
      {"--minimize", "/request/minimize", "A metric or an expression"},
      {"--maximize", "/request/maximize", "A metric or an expression"},
      {"--starts", "/request/search/starts", "Number of random starts"},
      {"--time-limit", "/request/search/time_limit", "Seconds to search"},
      {"--keep", "/request/search/keep", "Most candidates to report"},
      {"--algorithm", "/request/search/algorithm", "NLopt algorithm; LD_SLSQP by default"},
      {"--from", "/request/search/from", "A method to start at", Kind::kRepeated},
      {"--digits", "/request/digits", "Digits of each coefficient; 40 by default"},
      {"--shard", "/shard", "Run part I/N of the starts, and print it for `merge`"},
      {"--checkpoint", "/checkpoint", "A file that a shard keeps up to date, and goes on from"}};
  search_flags.insert(search_flags.end(), kExecutorFlags.begin(), kExecutorFlags.end());
  std::vector<Parameter> listing_flags = shape_flags();
  listing_flags.insert(listing_flags.end(),
                       {{"SCHEME", "/scheme", "A scheme or a request for one: a file, an id, or - for standard input"},
                        {"--format", "/format", "text, latex, sympy or json"},
                        {"--latex", "/latex", "Print LaTeX", Kind::kFlag}});
  return {{"design", request_flags(search_flags), design},
          {"merge",

           {{"SHARD", "/files", "Files written by `design --shard`", Kind::kRepeated, true}, kThreads},
           merge,
           "Join the shards of one design into its result"},
          {"map",
           request_flags({{"--axis", "/axes", "COEFFICIENT=FROM:TO:POINTS, once or twice", Kind::kRepeated},
                          {"--metric", "/request/map/metrics", "A metric or an expression", Kind::kRepeated}}),
           map},
          {"conditions", listing_flags, conditions}};
}

}  // namespace stagecraft
