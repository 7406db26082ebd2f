// The operations by name, with JSON in and out. All that feels like Python is written in Python.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"
#include "server/catalogue/catalogue.h"
#include "server/export/export.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/import/method_file.h"
#include "server/operations/analyze.h"
#include "server/operations/design.h"
#include "server/operations/improve.h"
#include "server/operations/interpolate.h"
#include "server/operations/plot.h"
#include "server/operations/race.h"
#include "server/operations/trial.h"

namespace stagecraft {
namespace {

/// Takes the method out of a body, and leaves its options.
Method take_method(Json& body, const std::string& key) {
  const Json given = body[key];
  const std::string selection = body.value("select", "");
  body.erase(key);
  body.erase("select");
  return within("/" + key, [&] { return method_in_request(given, catalogue_method, selection); });
}

Json exported(const Method& method, const Json& options) {
  const Fields fields(options, "the options", {"format", "digits"});
  const auto digits = fields.has("digits") ? std::optional(fields.integer("digits", 1, limits::kDigits)) : std::nullopt;
  return export_method(method, fields.text("format", "json"), digits).text;
}

Json listed_catalogue() {
  Json methods = Json::array();
  for (const CatalogueEntry& entry : catalogue()) methods.push_back(catalogue_summary(entry));
  return {{"methods", methods}};
}

/// One operation. Another thread may watch it and stop it.
class Task {
 public:
  /// An answer or an error, as the HTTP API gives them.
  std::string run(const std::string& operation, const std::string& body, int threads) {
    threads_ = threads > 0 ? std::min(threads, limits::kThreads) : default_threads();
    try {
      return dump({{"answer", answer(operation, parse_input(body))}});
    } catch (const InputError& error) {
      return dump(error_json(error));
    }
  }

  void stop() { is_stopped_ = true; }

  std::string progress() {
    const std::lock_guard lock(mutex_);
    return dump(progress_);
  }

 private:
  Json answer(const std::string& operation, Json body) {
    const StopCheck stop = [this] { return is_stopped_.load(); };
    if (operation == "design") return design(body, stop);
    if (operation == "map") return run_map(map_request_from_json(body, catalogue_method), threads_, stop);
    if (operation == "trial") return run_trials(resolve_trial(body, catalogue_method), stop);
    if (operation == "race") return run_race(resolve_race(body, catalogue_method), stop);
    if (operation == "improve") {
      const auto watch = [this](const Json& progress, const Json&) { report(progress); };
      return run_improvement(resolve_improvement(body, catalogue_method), threads_, {watch, stop});
    }
    if (operation == "conditions") return list_conditions(body);
    if (operation == "families") return describe_families();
    if (operation == "problems") return {{"problems", built_in_problems()}};
    if (operation == "methods") return listed_catalogue();
    const Method method = take_method(body, operation == "interpolate" ? operation : "method");
    if (operation == "interpolate") return run_interpolate(method, body, stop);
    if (operation == "analyze") return run_analyze(method, body);
    if (operation == "refine") return run_refine(method, body, stop);
    if (operation == "convert") return method_json(transform(method, body));
    if (operation == "plot") return run_plot(method, body);
    if (operation == "export") return exported(method, body);
    throw std::invalid_argument("There is no operation " + operation);
  }

  Json design(const Json& body, const StopCheck& stop) {
    Search search(request_from_json(body, catalogue_method));
    const auto watch = [&](const SearchState& now) { report(design_progress(search, now)); };
    SearchState state;
    const bool completed = search.run(state, {threads_, stop, watch});
    return design_result(search, state, search.candidates(state, threads_), completed);
  }

  void report(const Json& progress) {
    const std::lock_guard lock(mutex_);
    progress_ = progress;
  }

  int threads_ = 1;
  std::atomic<bool> is_stopped_ = false;
  std::mutex mutex_;
  Json progress_ = Json::object();
};

}  // namespace
}  // namespace stagecraft

NB_MODULE(_native, module) {
  using stagecraft::Task;
  module.attr("version") = STAGECRAFT_VERSION;
  module.def("decode", [](const nanobind::bytes& bytes) {
    return stagecraft::decode_text({bytes.c_str(), bytes.size()});
  });
  nanobind::class_<Task>(module, "Task")
      .def(nanobind::init<>())
      .def("run", &Task::run, nanobind::call_guard<nanobind::gil_scoped_release>())
      .def("stop", &Task::stop)
      .def("progress", &Task::progress);
}
