#include "server/http/api.h"

#include <fmt/format.h>

#include "conditions/core/deadline.h"
#include "conditions/core/limits.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"
#include "server/import/method_file.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

Answer json(const Json& body, int status = 200) { return {status, dump(body)}; }

Answer created(int status, const std::string& location, const Json& body) {
  return {status, dump(body), "application/json", {{"Location", "/api/v1" + location}}};
}

/// The query as options: `metric`, `block` and `require` may repeat, and true and false are flags.
Json query_of(const Call& call) {
  Json options = Json::object();
  for (const auto& [key, value] : call.query) {
    if (key == "metric" || key == "block" || key == "require") {
      options[key == "require" ? key : key + "s"].push_back(value);
    } else {
      options[key] = value == "true" || value == "false" ? Json(value == "true") : Json(value);
    }
  }
  return options;
}

Answer answer_of(const Operation& operation, const Json& result) {
  if (!operation.answers_with_file) return json(result);
  Answer answer{200, result["text"], result["media_type"]};
  const std::string name = result["name"];
  if (!name.empty()) answer.headers = {{"Content-Disposition", "attachment; filename=\"" + name + "\""}};
  return answer;
}

bool is_over(const Json& job) { return job["status"] != "queued" && job["status"] != "running"; }

class Api {
 public:
  Api(Store& store, JobQueue& queue) : store_(store), queue_(queue) {}

  Answer submit(const Call& call) {
    const std::string id = queue_.submit(prepare_job(parse_input(call.body), finder()));
    return created(202, "/jobs/" + id, {{"id", id}, {"status", "queued"}});
  }

  Answer check(const Call& call) {
    const Json body = parse_input(call.body);
    if (job_for(body).name != "design") return json({{"request", prepare_job(body, finder()).request}});
    return json(check_request(Search(request_from_json(body, finder()))));
  }

  Answer list_jobs(const Call& call) {
    const Json query = query_of(call);
    const Fields fields(query, "the query", {"limit", "offset", "before"});
    return json({{"jobs", store_.jobs(fields.integer("limit", 0, 1000, 100), fields.integer("offset", 0, 1 << 30, 0),
                                      fields.text("before", ""))}});
  }

  Answer show_job(const Call& call) { return json(job(call.id, false)); }

  Answer cancel(const Call& call) {
    queue_.cancel(call.id);
    return show_job(call);
  }

  Answer remove_job(const Call& call) {
    job(call.id);
    queue_.cancel(call.id);
    store_.remove_job(call.id);
    return {204};
  }

  Answer candidates(const Call& call) {
    const Json query = query_of(call);
    const Fields fields(query, "the query", {"sort", "limit", "offset", "brief"});
    const Json found = job(call.id, !fields.has("sort"));
    std::string sort = fields.text("sort", "rank");
    const bool descending = sort.starts_with('-');
    sort.erase(0, descending);
    const auto texts = store_.candidates(call.id, sort_path(found, sort), descending,
                                         fields.integer("limit", 0, 1 << 30, limits::kKeep),
                                         fields.integer("offset", 0, 1 << 30, 0), fields.flag("brief"));
    return {200,
            fmt::format(R"({{"candidates":[{}],"total":{}}})", join(texts, ","), store_.count_candidates(call.id))};
  }

  Answer result(const Call& call) {
    const Json found = job(call.id);
    std::string text = store_.result(call.id);
    if (text.empty()) {
      throw InputError("no_result", fmt::format("The job is {}, and has no result{}.",
                                                found["status"].get<std::string>(), is_over(found) ? "" : " yet"));
    }
    if (find_operation(found["kind"]).job->has_candidates)
      text.insert(text.size() - 1, ",\"candidates\":[" +
                                       join(store_.candidates(call.id, "", false, limits::kKeep, 0, false), ",") + "]");
    return {200, text};
  }

  Answer events(const Call& call) {
    job(call.id);
    Answer answer{200, "", "text/event-stream"};
    answer.next_events = [this, id = call.id, last = Json(), seen = -1.0](std::string& out) mutable {
      const Json now = store_.job(id, true);
      if (now.is_null()) return false;
      if (now == std::exchange(last, now)) return true;
      const auto send = [&](const char* name, const Json& data) {
        out += fmt::format("event: {}\ndata: {}\n\n", name, dump(data));
      };
      for (const Json& improvement : now.value("history", Json::array())) {
        if (improvement["seconds"] <= seen) continue;
        seen = improvement["seconds"];
        send("improvement", improvement);
      }
      send("progress", now);
      if (is_over(now)) send("done", now);
      return !is_over(now);
    };
    return answer;
  }

  Answer list_methods(const Call& call) {
    const Json query = query_of(call);
    const Fields fields(query, "the query", {"family", "origin"});
    const std::string origin = fields.choice("origin", {"all", "saved", "catalogue"});
    const Family* family =
        fields.has("family") ? within("/family", [&] { return &find_family(fields.text("family")); }) : nullptr;
    Json list = Json::array();
    for (const Json& saved : store_.saved_methods()) {
      if (origin != "catalogue" && (!family || saved["family"] == family->name())) list.push_back(saved);
    }
    for (const CatalogueEntry& entry : catalogue()) {
      if (origin != "saved" && (!family || entry.method.family->name() == family->name()))
        list.push_back(catalogue_summary(entry));
    }
    return json({{"methods", list}});
  }

  Answer save_method(const Call& call) {
    auto [method, options] = method_and_options(call);
    method.name = Fields(options, "the options", {"name"}).text("name", method.name);
    const Json stored = method_json(method_from_json(verbatim_json(method)));
    Analysis analysis(method);
    Json summary{{"id", ""},
                 {"name", method.name},
                 {"family", method.family->name()},
                 {"origin", "saved"},
                 {"metrics", metrics_json(measure_all(analysis))}};
    const std::string id = store_.save_method(stored, summary);
    summary.update({{"id", id}, {"method", stored}});
    return created(201, "/methods/" + id, summary);
  }

  Answer show_method(const Call& call) {
    Json answer{{"id", call.id}};
    answer.update(method_json(find(call.id)));
    return json(answer);
  }

  Answer rename_method(const Call& call) {
    const Json body = parse_input(call.body);
    const std::string name = Fields(body, "a renaming", {"name"}).text("name", "");
    if (name.empty() || name.size() > limits::kNameLength)
      throw InputError("bad_name", fmt::format("A name has from 1 to {} bytes.", limits::kNameLength), "/name");
    if (!store_.rename_method(call.id, name))
      throw InputError("not_found", "There is no saved method " + quote(call.id) + ".");
    return show_method(call);
  }

  Answer remove_method(const Call& call) {
    if (!store_.remove_method(call.id))
      throw InputError("not_found", "There is no saved method " + quote(call.id) + ".");
    return {204};
  }

  Answer export_stored(const Call& call) {
    const Operation& operation = find_operation("export");
    return answer_of(operation, operation.run({query_of(call), find(call.id)}, {}));
  }

  /// An operation that is no job.
  Answer perform(const Operation& operation, const Call& call) {
    Operation::Input input{query_of(call)};
    if (operation.takes == Operation::Takes::kRequest) input.request = parse_input(call.body);
    if (operation.takes == Operation::Takes::kText) input.text = call.body;
    if (operation.takes == Operation::Takes::kMethod)
      std::tie(input.method, input.request) = method_and_options(call, !operation.has_own_family);
    return answer_of(
        operation,
        operation.run(input, {.find = finder(), .stop = stop_after(operation.seconds_in_service, call.is_abandoned)}));
  }

 private:
  Json job(const std::string& id, bool brief = true) {
    Json found = store_.job(id, brief);
    if (found.is_null()) throw InputError("not_found", "There is no job " + quote(id) + ".");
    if (const std::string trouble = queue_.trouble_of(id); !trouble.empty()) found["message"] = trouble;
    return found;
  }

  Method find(const std::string& id) {
    const Json stored = store_.method(id);
    return stored.is_null() ? catalogue_method(id) : method_from_json(stored);
  }
  MethodFinder finder() {
    return [this](const std::string& id) { return find(id); };
  }

  /// The body is a method, or {"method": …} with options beside it.
  std::pair<Method, Json> method_and_options(const Call& call, bool takes_family = true) {
    Json options = query_of(call);
    const std::string text = decode_text(call.body);
    const size_t first = text.find_first_not_of(" \t\n");
    const bool may_wrap = text.find("\"method\"") != std::string::npos && text[first] == '{';
    Json body = may_wrap ? parse_input(text) : Json::object();
    // The answer of /analyze, and a candidate, can be sent back as they are.
    if (!body.contains("method") || (body.contains("metrics") && body["metrics"].is_object())) {
      Method method = read_method(call.body, take_reading_options(options, takes_family));
      return {method, options};
    }
    const Json given = body["method"];
    body.erase("method");
    options.update(body);
    const ReadingOptions reading = take_reading_options(options, takes_family);
    Method method = within("/method", [&] { return method_in_request(given, finder(), reading); });
    return {method, options};
  }

  static std::string sort_path(const Json& job, const std::string& key) {
    if (key == "rank") return "";
    std::vector<std::string> known{"objective", "hits", "dimension"};
    if (std::ranges::count(known, key)) return "$." + key;
    const Json& request = job["request"];
    for (const Metric& metric : find_family(request.value("family", default_family().name())).metrics()) {
      if (metric.parameters.empty()) known.push_back(metric.name);
    }
    for (const Json& objective : request.value("tradeoff", Json::array({request}))) {
      known.push_back(objective.value("minimize", objective.value("maximize", "a_ss")));
    }
    if (std::ranges::count(known, key)) return "$.metrics.\"" + key + "\"";
    throw InputError("unknown_value", fmt::format("Cannot sort by {}. {}", quote(key), suggestion(key, known)),
                     "/sort");
  }

  Store& store_;
  JobQueue& queue_;
};

Json examples() {
  // Templates for real use, and each paper's headline problem.
  static const std::set<std::string_view> featured{
      "tanaka-unstable-area-2", "pair-4-2-tradeoff",     "map-2-3",
      "ohno-systems",           "rkn-symplectic-5",      "rosenbrock-wrong-jacobian",
      "imex-p-radius",          "practical-explicit",    "practical-esdirk",
      "practical-rosenbrock",   "practical-low-storage", "rk-ssp-5-4"};
  Json list = Json::array();
  for (const auto& [path, text] : resources()) {
    const std::string_view id = path.substr(path.find('/') + 1, path.rfind('.') - path.find('/') - 1);
    if (path.starts_with("examples/"))
      list.push_back({{"id", id}, {"featured", featured.contains(id)}, {"request", Json::parse(text)}});
  }
  return {{"examples", list}};
}

}  // namespace

std::vector<Route> api_routes(Store& store, JobQueue& queue) {
  const auto api = std::make_shared<Api>(store, queue);
  const auto to = [api](Answer (Api::*member)(const Call&)) {
    return [api, member](const Call& call) { return (*api.*member)(call); };
  };
  std::vector<Route> routes{{"POST", "/jobs", to(&Api::submit)},
                            {"GET", "/jobs", to(&Api::list_jobs)},
                            {"GET", "/jobs/{id}", to(&Api::show_job)},
                            {"DELETE", "/jobs/{id}", to(&Api::remove_job)},
                            {"POST", "/jobs/{id}/cancel", to(&Api::cancel)},
                            {"GET", "/jobs/{id}/events", to(&Api::events)},
                            {"GET", "/jobs/{id}/candidates", to(&Api::candidates)},
                            {"GET", "/jobs/{id}/result", to(&Api::result)},
                            {"POST", "/check", to(&Api::check)},
                            {"GET", "/methods", to(&Api::list_methods)},
                            {"POST", "/methods", to(&Api::save_method)},
                            {"GET", "/methods/{id}", to(&Api::show_method)},
                            {"DELETE", "/methods/{id}", to(&Api::remove_method)},
                            {"POST", "/methods/{id}/rename", to(&Api::rename_method)},
                            {"GET", "/methods/{id}/export", to(&Api::export_stored)},
                            {"GET", "/examples", [](const Call&) { return json(examples()); }},
                            {"GET", "/openapi.json",
                             [](const Call&) {
                               return Answer{200, std::string(resources().at("openapi.json"))};
                             }},
                            {"GET", "/health", [](const Call&) {
                               return json({{"status", "ok"}, {"version", STAGECRAFT_VERSION}});
                             }}};
  for (const Operation& operation : operations()) {
    const Route route{operation.takes == Operation::Takes::kQuery ? "GET" : "POST", "/" + operation.name,
                      [api, &operation](const Call& call) { return api->perform(operation, call); }};
    // A route above, such as the list of methods, adds what the store holds.
    const bool is_taken = std::ranges::count(routes, route.path, &Route::path) > 0;
    if (!operation.job && !is_taken) routes.push_back(route);
    if (!operation.also_takes_body) continue;
    Operation with_body = operation;
    with_body.takes = Operation::Takes::kRequest;
    routes.push_back(
        {"POST", route.path, [api, with_body](const Call& call) { return api->perform(with_body, call); }});
  }
  return routes;
}

}  // namespace stagecraft
