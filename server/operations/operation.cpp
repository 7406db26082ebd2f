#include "server/operations/operation.h"

namespace stagecraft {

// To add an operation, write its file and name it here. A job's request goes to the first that has one of its keys.
// clang-format off
#define STAGECRAFT_OPERATIONS(X)                                                                            \
  X(race) X(solver) X(improve) X(interpolate) X(trial) X(map) X(design) X(analyze) X(refine) X(certify) X(convert)     \
  X(export) X(plot) X(solve) X(evaluate) X(jacobian) X(conditions) X(read) X(families) X(methods) X(problems) X(operations)
// clang-format on

#define STAGECRAFT_DECLARE(name) Operation name##_operation();
STAGECRAFT_OPERATIONS(STAGECRAFT_DECLARE)

const std::vector<Operation>& operations() {
#define STAGECRAFT_LIST(name) name##_operation(),
  static const std::vector<Operation> all{STAGECRAFT_OPERATIONS(STAGECRAFT_LIST)};
  return all;
}

const Operation& find_operation(const std::string& name) {
  std::vector<std::string> names;
  for (const Operation& operation : operations()) {
    if (operation.name == name) return operation;
    names.push_back(operation.name);
  }
  throw InputError("not_found", "There is no operation " + quote(name) + ". " + suggestion(name, names));
}

const Operation& job_for(const Json& request) {
  const auto has_key = [&](const std::string& key) { return request.contains(key); };
  return *std::ranges::find_if(operations(), [&](const Operation& operation) {
    return operation.job && (operation.job->keys.empty() || std::ranges::any_of(operation.job->keys, has_key));
  });
}

Json Operation::perform(Input input, const Context& context) const {
  if (job && job->must_be_resolved) input.request = job->resolve(input.request, context.find);
  return run(input, context);
}

Json Operation::perform(Json body, const Context& context) const {
  Input input;
  const auto take = [&](const std::string& key) {
    if (!body.contains(key)) throw InputError("missing_key", name + " needs the key " + quote(key) + ".", "/" + key);
    Json value = std::move(body[key]);
    body.erase(key);
    return value;
  };
  const auto take_text = [&](const std::string& key) {
    const Json value = take(key);
    return within("/" + key, [&] { return value.is_string() ? value.get<std::string>() : expression_text(value); });
  };
  if (takes == Takes::kMethod) {
    const Json method = take("method");
    const ReadingOptions reading = take_reading_options(body, !has_own_family);
    input.method = within("/method", [&] { return method_in_request(method, context.find, reading); });
  }
  if (takes == Takes::kText) input.text = take_text("text");
  input.request = std::move(body);
  return perform(std::move(input), context);
}

Operation operations_operation() {
  const auto list = [](const Operation::Input&, const Context&) {
    constexpr const char* kTakes[] = {"request", "query", "method", "text"};
    Json all = Json::array();
    for (const Operation& operation : operations()) {
      all.push_back({{"name", operation.name},
                     {"summary", operation.summary},
                     {"takes", kTakes[static_cast<int>(operation.takes)]},
                     {"job", operation.job.has_value()},
                     {"candidates", operation.job && operation.job->has_candidates},
                     {"file", operation.answers_with_file}});
    }
    return Json{{"operations", all}};
  };
  return {.name = "operations", .summary = "List what can be asked", .takes = Operation::Takes::kQuery, .run = list};
}

}  // namespace stagecraft
