#include <CLI/CLI.hpp>
#include <iostream>

#include "conditions/core/instruction_set.h"
#include "server/cli/perform.h"

namespace stagecraft {
namespace {

void add_parameter(CLI::App& app, const Parameter& parameter, Json& arguments) {
  const Json::json_pointer place(parameter.pointer);
  const bool positional = !parameter.name.starts_with('-');
  CLI::Option* option = nullptr;
  if (parameter.kind == Parameter::Kind::kFlag) {
    option = app.add_flag_callback(
        parameter.name, [&arguments, place] { arguments[place] = true; }, parameter.help);
  } else if (parameter.kind == Parameter::Kind::kRepeated) {
    const auto add = [&arguments, place](const std::vector<std::string>& values) { arguments[place] = values; };
    option = app.add_option_function<std::vector<std::string>>(parameter.name, add, parameter.help)
                 ->allow_extra_args(positional);
  } else {
    const auto set = [&arguments, place](const std::string& value) { arguments[place] = value; };
    option = app.add_option_function<std::string>(parameter.name, set, parameter.help);
  }
  option->required(parameter.required);
  if (parameter.kind != Parameter::Kind::kFlag) option->type_name(positional ? "" : "VALUE");
}

/// Every operation is a command. Most have flags, and a text for people, of their own.
std::vector<Command> all_commands() {
  std::vector<Command> commands;
  for (const auto& group : {design_commands(), method_commands(), trial_commands(), {serve_command()}})
    commands.insert(commands.end(), group.begin(), group.end());
  for (const Operation& operation : operations()) {
    if (std::ranges::count(commands, operation.name, &Command::operation) == 0)
      commands.push_back(plain_command(operation));
  }
  for (Command& command : commands) {
    if (command.description.empty()) command.description = find_operation(command.operation).summary;
  }
  return commands;
}

int report(const InputError& error, bool json, int code) {
  if (json) std::cout << dump(error_json(error), 2) << '\n';
  std::cerr << "error" << (error.field().empty() ? "" : " at " + error.field()) << ": " << error.what() << '\n';
  return code;
}

int run(int argc, char** argv) {
  CLI::App app("Designs, checks and exports methods for ordinary differential equations.", "stagecraft");
  app.set_version_flag("--version", std::string(STAGECRAFT_VERSION "\nKernels: ") + name_of(chosen_instruction_set()));
  app.footer("Exit codes: 0 done, 1 nothing found, 2 bad input, 3 a failure that is not the input's.");
  app.require_subcommand(0, 1);
  const std::vector<Command> commands = all_commands();
  Json arguments = Json::object();
  for (const Command& command : commands) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.description);
    for (const Parameter& parameter : command.parameters) add_parameter(subcommand, parameter, arguments);
    add_parameter(subcommand, {"--json", "/json", "Print JSON", Parameter::Kind::kFlag}, arguments);
  }
  const bool json = std::count(argv, argv + argc, std::string("--json")) > 0;
  try {
    app.parse(argc, argv);
    for (const Command& command : commands) {
      if (app.got_subcommand(command.name)) return command.run(arguments);
    }
    std::cerr << app.help();
    return kBadInput;
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    return report({"bad_arguments", error.what() + std::string(". See --help.")}, json, kBadInput);
  } catch (const InputError& error) {
    return report(error, json, kBadInput);
  } catch (const std::exception& error) {
    return report({"failure", error.what()}, json, kFailure);
  }
}

}  // namespace
}  // namespace stagecraft

// NOLINTNEXTLINE(bugprone-exception-escape): only building the fixed list of options lies outside the handlers
int main(int argc, char** argv) { return stagecraft::run(argc, argv); }
