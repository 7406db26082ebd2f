#include "conditions/step/program.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"
#include "conditions/method/method.h"
#include "conditions/step/compiler.h"
#include "conditions/step/rules.h"

namespace stagecraft {
namespace {

bool is_identifier(const std::string& text) {
  const auto is_letter = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
  return !text.empty() && text.size() <= limits::kNameLength && !std::isdigit(static_cast<unsigned char>(text[0])) &&
         std::ranges::all_of(text, is_letter);
}

void check_count(size_t count, int least, int most, const std::string& key, const std::string& what) {
  if (count >= static_cast<size_t>(least) && count <= static_cast<size_t>(most)) return;
  throw InputError(count > 0 ? "too_large" : "missing_key", fmt::format("A scheme has {} to {} {}.", least, most, what),
                   "/" + key);
}

void check_names_and_sizes(const SchemeText& text) {
  check_count(text.step.size(), 1, limits::kSchemeLines, "step", "lines in its step");
  check_count(text.processor.size(), 0, limits::kSchemeLines, "processor", "lines in its processor");
  check_count(text.parts.size(), 1, limits::kSchemeParts, "parts", "parts");
  check_count(text.inputs.size(), 1, limits::kSchemeInputs, "inputs", "inputs");
  check_count(text.parameters.size(), 0, limits::kSchemeParameters, "parameters", "parameters");
  check_count(text.unknowns.size(), 0, limits::kUnknowns, "unknowns", "unknowns");
  std::set<std::string> taken{kEmbeddedResult};
  const auto declare = [&](const std::string& name, const std::string& field) {
    if (!is_identifier(name))
      throw InputError("bad_name", quote(name) + " is no name. Use letters, digits and _, and begin with a letter.",
                       field);
    if (is_scheme_word(name))
      throw InputError("conflict", quote(name) + " is built into the language. Choose another name.", field);
    if (!taken.insert(name).second)
      throw InputError("conflict", quote(name) + " has two meanings in this scheme.", field);
  };
  for (const std::string& part : text.parts) declare(part, "/parts");
  for (const auto& input : text.inputs) declare(input.first, "/inputs/" + input.first);
  for (const auto& parameter : text.parameters) declare(parameter.first, "/parameters/" + parameter.first);
  for (const std::string& unknown : text.unknowns) declare(unknown, "/unknowns");
}

void put_solution_first(SchemeText::Definitions& inputs) {
  const auto solution = std::ranges::find(inputs, "y", &SchemeText::Definitions::value_type::first);
  std::string stated = solution == inputs.end() ? "" : solution->second;
  std::erase(stated, ' ');
  if (stated != "y(0)" && stated != "y(0,0)")
    throw InputError("missing_key", R"x(The inputs must include "y": "y(0)".)x", "/inputs");
  std::rotate(inputs.begin(), solution, solution + 1);
}

PartStructure structure_of(const SchemeText& text) {
  const size_t count = text.parts.size();
  const auto number = [&](const std::string& name, const char* field) {
    const auto found = std::ranges::find(text.parts, name);
    if (found != text.parts.end()) return found - text.parts.begin();
    throw InputError("unknown_value", fmt::format("{} is no part. {}", quote(name), suggestion(name, text.parts)),
                     field);
  };
  PartStructure parts{text.parts, std::vector<bool>(count), std::vector(count, std::vector(count, true))};
  for (const std::string& name : text.linear) parts.is_linear[number(name, "/linear")] = true;
  for (const auto& [reader, names] : text.reads) {
    std::vector<bool>& row = parts.reads[number(reader, "/reads")] = std::vector<bool>(count);
    for (const std::string& name : names) row[number(name, "/reads")] = true;
  }
  return parts;
}

/// The part that the step treats with most care: in a flow, as a matrix, or implicitly.
int stiff_part(const Program& program) {
  std::vector<int> care(program.parts.is_linear.begin(), program.parts.is_linear.end());
  for (const Routine::Stage& stage : program.step.schedule) {
    for (const int k : stage.instructions) {
      const Instruction& instruction = program.step[k];
      const auto raise = [&](int part, int level) { care[part] = std::max(care[part], level); };
      if (instruction.kind == Instruction::Kind::kFlow) raise(instruction.index, 3);
      if (instruction.kind == Instruction::Kind::kCall && !stage.unknowns.empty()) raise(instruction.index, 2);
      for (int part = 0; instruction.kind == Instruction::Kind::kJacobian && part < length(care); ++part)
        raise(part, instruction.has_part(part) ? 1 : 0);
    }
  }
  return static_cast<int>(std::ranges::max_element(care) - care.begin());
}

/// Empty for text that the compiler will refuse, with its place.
std::optional<Syntax> syntax_of(const std::string& text, bool is_line) {
  try {
    return is_line ? Assignment::parse(text).value : parse_expression(text);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool uses_names(const std::string& definition) {
  const std::optional<Syntax> syntax = syntax_of(definition, false);
  bool found = !syntax;
  if (syntax) {
    walk(*syntax, [&](const Syntax& part) {
      found = found || part.kind == Syntax::Kind::kIndex || (part.kind == Syntax::Kind::kName && part.text != "pi");
    });
  }
  return found;
}

bool may_be_rounded(const Syntax& syntax) {
  constexpr int kFewestRoundedDigits = 4;
  const auto decimal = syntax.kind == Syntax::Kind::kNumber ? Decimal::read(syntax.text) : std::nullopt;
  return decimal && !decimal->is_integer &&
         std::max(decimal->significant, -decimal->last_place) >= kFewestRoundedDigits;
}

/// Calls `visit(text, is_line)` for each text whose decimals are entries of their own.
template <class Text, class Visit>
void for_each_expression(Text& text, const Visit& visit) {
  for (auto& line : text.step) visit(line, true);
  for (auto& line : text.processor) visit(line, true);
  for (auto& input : text.inputs) visit(input.second, false);
  for (auto& parameter : text.parameters) {
    if (uses_names(parameter.second)) visit(parameter.second, false);
  }
}

std::vector<Program::Entry> entries_of(const SchemeText& text) {
  std::map<std::string, std::string> by_name;
  for (const std::string& unknown : text.unknowns) by_name[unknown] = "";
  for (const auto& parameter : text.parameters) {
    if (uses_names(parameter.second)) continue;
    within("/parameters/" + parameter.first, [&] { return evaluate_number(parameter.second); });
    by_name.insert(parameter);
  }
  for_each_expression(text, [&](const std::string& expression, bool is_line) {
    walk(syntax_of(expression, is_line).value_or(Syntax()), [&](const Syntax& part) {
      if (may_be_rounded(part)) by_name[part.text] = part.text;
    });
  });
  check_count(by_name.size(), 0, limits::kSchemeParameters, "step", "parameters and long decimals");
  std::vector<Program::Entry> entries;
  for (const auto& [name, value] : by_name) entries.push_back({name, value});
  return entries;
}

std::vector<std::pair<int, int>> calls_to_reuse(const Program& program) {
  const Routine& step = program.step;
  std::vector<std::pair<int, int>> pairs;
  const std::vector<int> needed = step.needed();
  for (const int first : needed) {
    if (step[first].kind != Instruction::Kind::kCall) continue;
    const Instruction& argument = step[step[first].operands[0]];
    if (argument.kind != Instruction::Kind::kInput) continue;
    for (const int last : needed) {
      const bool is_same_part = step[last].kind == Instruction::Kind::kCall && step[last].index == step[first].index;
      if (last != first && is_same_part && step[last].operands[0] == step.results[argument.index])
        pairs.emplace_back(first, last);
    }
  }
  return pairs;
}

}  // namespace

Assignment Assignment::parse(const std::string& line) {
  const size_t mark = line.find('=');
  const size_t first = line.find_first_not_of(" \t"), end = line.find_first_of(" \t=", first);
  const std::string name = mark == std::string::npos ? "" : line.substr(first, end - first);
  if (!is_identifier(name) || line.find_first_not_of(" \t", end) != mark)
    throw InputError("bad_expression", "a line has the form name = expression.");
  return {name, parse_expression(std::string(mark + 1, ' ') + line.substr(mark + 1))};
}

Program::Program(SchemeText given) : text(std::move(given)) {
  check_names_and_sizes(text);
  put_solution_first(text.inputs);
  parts = structure_of(text);
  entries = entries_of(text);
  for (const auto& parameter : text.parameters) {
    if (!find_entry(parameter.first)) derived_names.push_back(parameter.first);
  }
  named = Compiler(*this).parameters(derived_names);
  start = Compiler(*this).stated_inputs();
  processor = Compiler(*this).lines("processor", text.processor);
  step = Compiler(*this).lines("step", text.step);
  for (Routine* routine : {&start, &processor, &step}) {
    check_form(*routine);
    routine->plan();
  }
  if (has_embedded() && carries_values()) {
    throw step.error(step.results.back(), "conflict",
                     "an estimate serves to change the step size, which a scheme with more inputs than y or with a "
                     "processor cannot do.");
  }
  parts.stiff = stiff_part(*this);
  reused_calls = calls_to_reuse(*this);
}

std::optional<int> Program::find_entry(const std::string& name) const {
  const auto found = std::ranges::lower_bound(entries, name, {}, &Entry::name);
  if (found == entries.end() || found->name != name) return std::nullopt;
  return static_cast<int>(found - entries.begin());
}

SchemeText Program::with_entries(const std::vector<std::string>& values) const {
  SchemeText result = text;
  for_each_expression(result, [&](std::string& expression, bool is_line) {
    std::map<int, std::string, std::greater<>> by_column;
    walk(syntax_of(expression, is_line).value_or(Syntax()), [&](const Syntax& part) {
      if (may_be_rounded(part)) by_column[part.column] = part.text;
    });
    for (const auto& [column, decimal] : by_column) {
      const std::string& value = values[find_entry(decimal).value()];
      const bool is_plain = Decimal::read(value) && !value.starts_with('-');
      if (value != decimal) expression.replace(column - 1, decimal.size(), is_plain ? value : "(" + value + ")");
    }
  });
  for (const std::string& unknown : std::exchange(result.unknowns, {})) result.parameters.emplace_back(unknown, "");
  for (auto& [name, value] : result.parameters) {
    if (const std::optional<int> entry = find_entry(name)) value = values[*entry];
  }
  return result;
}

bool Program::is_implicit() const {
  return std::ranges::any_of(step.schedule, [](const Routine::Stage& stage) { return !stage.unknowns.empty(); });
}

bool Program::uses(Instruction::Kind kind) const {
  return std::ranges::any_of(step.needed(), [&](int k) { return step[k].kind == kind; });
}

}  // namespace stagecraft
