#include "server/cli/perform.h"

#include "server/cli/console.h"
#include "server/cli/text.h"

namespace stagecraft {

Json perform(const std::string& name, Operation::Input input, const Json& arguments, const ShowProgress& show) {
  const Operation& operation = find_operation(name);
  if (operation.job) catch_interrupts();
  const Context context{
      .find = load_method, .threads = threads_of(arguments), .stop = interrupted, .on_progress = show};
  // An analysis reports these itself.
  for (const std::string& warning : name == "analyze" ? std::vector<std::string>() : input.method.reading.warnings)
    fmt::print(stderr, "warning: {}\n", printable(warning));
  Json answer = operation.perform(std::move(input), context);
  if (show) clear_status();
  return answer;
}

Command plain_command(const Operation& operation) {
  using Takes = Operation::Takes;
  std::vector<Parameter> parameters{{"--options", "/options", "The options, as a JSON object"}};
  if (operation.takes == Takes::kMethod) parameters.insert(parameters.end(), {kMethod, kFileFamily, kFileBlock});
  if (operation.takes == Takes::kRequest || operation.takes == Takes::kText)
    parameters.push_back({"FILE", "/file", "A file, or - for standard input", Parameter::Kind::kValue, true});
  if (operation.takes == Takes::kRequest) parameters.front() = kThreads;
  const auto run = [&operation](const Json& arguments) {
    Operation::Input input{parse_input(arguments.value("options", "{}"))};
    if (operation.takes == Takes::kMethod) input.method = method_argument(arguments);
    if (operation.takes == Takes::kText) input.text = read_input(arguments["file"]);
    if (operation.takes == Takes::kRequest) input.request = parse_input(read_input(arguments["file"]));
    const Json answer = perform(operation.name, std::move(input), arguments);
    print(operation.answers_with_file ? answer["text"].get<std::string>() : dump(answer, 2) + "\n");
    return kDone;
  };
  return {operation.name, parameters, run};
}

}  // namespace stagecraft
