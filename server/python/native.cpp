// The operations by name, with JSON in and out. All that feels like Python is written in Python.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include "optimizer/numerics/parallel.h"
#include "server/operations/operation.h"
#include "server/python/compiled_solver.h"

namespace stagecraft {
namespace {

/// One operation. Another thread may watch it and stop it.
class Task {
 public:
  /// An answer or an error, as the HTTP API gives them.
  std::string run(const std::string& name, const std::string& body, int threads) {
    const Context context{.threads = usable_threads(threads),
                          .stop = [this] { return is_stopped_.load(); },
                          .on_progress = [this](const Json& progress, const Json&) { report(progress); }};
    try {
      const Operation& operation = find_operation(name);
      const Json answer = operation.perform(parse_input(body), context);
      return dump({{"answer", operation.answers_with_file ? answer["text"] : answer}});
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
  void report(const Json& progress) {
    const std::lock_guard lock(mutex_);
    progress_ = progress;
  }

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
  stagecraft::define_call_solver(module);
  nanobind::class_<Task>(module, "Task")
      .def(nanobind::init<>())
      .def("run", &Task::run, nanobind::call_guard<nanobind::gil_scoped_release>())
      .def("stop", &Task::stop)
      .def("progress", &Task::progress);
}
