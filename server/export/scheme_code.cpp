// The user's names appear only in strings and comments, since some may be keywords. Instruction k is the variable vk.
#include "server/export/scheme_code.h"

#include <fmt/format.h>

#include "conditions/step/rules.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

/// What the two languages share.
class RoutineWriter {
 public:
  RoutineWriter(const Source& source, const Routine& routine, const Vector& multiples)
      : source_(source),
        program_(*source.original().family->program()),
        routine_(routine),
        constants_(values_without_parts(routine, routine.scalars(source.values().entries()), multiples)) {}

 protected:
  using Kind = Instruction::Kind;

  std::string constant(int k) const { return floating(constants_[k].value().str(source_.digits.value_or(17))); }
  std::string scalar(int k) const {
    const double degree = routine_[k].degree;
    const std::string power = degree == 1 ? "h" : fmt::format("pow(h, {})", degree);
    return degree == 0 ? constant(k) : constants_[k].is(1) ? power : constant(k) + " * " + power;
  }
  static std::string variables(std::span<const int> instructions) {
    Source::Texts names;
    for (const int k : instructions) names.push_back(fmt::format("v{}", k));
    return join(names);
  }
  std::string remark(int k, const char* mark) const {
    return routine_[k].name.empty() ? "" : fmt::format("  {} {}", mark, routine_[k].name);
  }
  std::vector<int> values_of(const Routine::Stage& stage) const {
    std::vector<int> values;
    for (const int unknown : stage.unknowns) values.push_back(routine_[unknown].operands[0]);
    return values;
  }

  const Source& source_;
  const Program& program_;
  const Routine& routine_;
  Vector constants_;
};

class PythonRoutine : RoutineWriter {
 public:
  using RoutineWriter::RoutineWriter;

  std::string function(const std::string& name) const {
    std::string text =
        fmt::format("\n\ndef {}(h, parts, *inputs, jacobians=None):\n    y = np.asarray(inputs[0])\n", name);
    for (const Routine::Stage& stage : routine_.schedule)
      text += stage.unknowns.empty() ? line(stage.instructions[0], "    ") : implicit(stage);
    return text + "    return " + variables(routine_.results) + "\n";
  }

 private:
  std::string part(int k) const { return fmt::format("parts[\"{}\"]", program_.parts.names[k]); }

  std::string sum_of_terms(const Instruction& i) const {
    std::string text;
    for (int j = 0; j < i.terms(); ++j) {
      std::string factor = scalar(i.factor(j));
      const bool is_negative = factor.starts_with('-');
      if (is_negative) factor.erase(0, 1);
      text += j == 0 ? (is_negative ? "-" : "") : is_negative ? " - " : " + ";
      text += fmt::format("{}v{}", factor == "1.0" ? "" : factor + " * ", i.term(j));
    }
    return text;
  }

  std::string expression(const Instruction& i) const {
    Source::Texts terms;
    switch (i.kind) {
      case Kind::kSum:
        return sum_of_terms(i);
      case Kind::kInput:
        return fmt::format("np.asarray(inputs[{}])", i.index);
      case Kind::kCall:
        return fmt::format("np.asarray({}(v{}))", part(i.index), i.operands[0]);
      case Kind::kApply:
      case Kind::kProduct:
        return fmt::format("v{} @ v{}", i.operands[0], i.operands[1]);
      case Kind::kSolve:
        return fmt::format("np.linalg.solve({})", variables(i.operands));
      case Kind::kFlow:
        return fmt::format("flow({}, {}, {})", part(i.index), scalar(i.operands[0]),
                           variables(std::span(i.operands).subspan(1)));
      case Kind::kIdentity:
        return "np.eye(len(y))";
      case Kind::kLinear:
        return fmt::format("np.asarray({})", part(i.index));
      case Kind::kJacobian:
        for (int k = 0; k < program_.parts.size(); ++k) {
          const std::string at_state = fmt::format("jacobians[\"{}\"](v{})", program_.parts.names[k], i.operands[0]);
          if (i.has_part(k)) terms.push_back("np.asarray(" + (program_.parts.is_linear[k] ? part(k) : at_state) + ")");
        }
        return join(terms, " + ");
      case Kind::kPhi:
        return fmt::format("phi({}, v{})", i.index, i.operands[0]);
      default:
        return variables(i.operands);
    }
  }

  std::string line(int k, const std::string& indent) const {
    return fmt::format("{}v{} = {}{}\n", indent, k, expression(routine_[k]), remark(k, "#"));
  }

  std::string implicit(const Routine::Stage& stage) const {
    std::string inner, outer;
    Source::Texts guesses;
    for (const int k : stage.instructions) {
      if (routine_[k].kind == Kind::kImplicit) guesses.push_back(constant(k) + " * y");
      if (routine_[k].kind == Kind::kImplicit) continue;
      inner += line(k, "        ");
      outer += line(k, "    ");
    }
    return fmt::format(
        "\n    def equations({0}):\n{1}        return [{2}]\n\n    [{0}] = fixed_point(equations, [{3}]){4}\n{5}",
        variables(stage.unknowns), inner, variables(values_of(stage)), join(guesses), remark(stage.unknowns[0], "#"),
        outer);
  }
};

class CRoutine : RoutineWriter {
 public:
  using RoutineWriter::RoutineWriter;

  /// `@` stands for the prefix of the file's names.
  std::string function(const std::string& name) const {
    std::string places, body;
    int vectors = 0, matrices = 0;
    for (const Routine::Stage& stage : routine_.schedule) {
      for (const int k : stage.instructions) {
        places += fmt::format("  double* const v{} = space + {} * n + {} * n * n;{}\n", k, vectors, matrices,
                              remark(k, "//"));
        ++(routine_[k].type == Instruction::Type::kVector ? vectors : matrices);
      }
      body += stage.unknowns.empty() ? statements(stage.instructions[0], "  ") : implicit(stage);
    }
    for (size_t k = 0; k < routine_.results.size(); ++k)
      body += fmt::format("  if (!failed) memcpy(inputs + {} * n, v{}, n * sizeof(double));\n", k, routine_.results[k]);
    return fmt::format(R"(
static inline int @_{}(const @_problem* p, double h, double* inputs) {{
  const size_t n = p->n;
  int failed = 0;
  double* const space = (double*)calloc({} * n + {} * n * n, sizeof(double));
  if (!space) return 1;
  (void)h;
{}{}  free(space);
  return failed;
}}
)",
                       name, vectors, matrices, places, body);
  }

 private:
  Source::Texts calls(int k) const {
    const Instruction& i = routine_[k];
    const char* size = i.type == Instruction::Type::kVector ? "n" : "n * n";
    const std::string operands = variables(i.operands),
                      clear = fmt::format("memset(v{}, 0, {} * sizeof(double))", k, size);
    const auto copy = [&](const std::string& from) {
      return fmt::format("memcpy(v{}, {}, {} * sizeof(double))", k, from, size);
    };
    Source::Texts all{clear};
    switch (i.kind) {
      case Kind::kSum:
        for (int j = 0; j < i.terms(); ++j)
          all.push_back(fmt::format("@_add({}, v{}, {}, v{})", size, k, scalar(i.factor(j)), i.term(j)));
        return all;
      case Kind::kInput:
        return {copy(fmt::format("inputs + {} * n", i.index))};
      case Kind::kCall:
        return {fmt::format("p->part[{}]({}, v{}, p->data)", i.index, operands, k)};
      case Kind::kApply:
      case Kind::kProduct:
        return {fmt::format("@_multiply(n, {}, {}, v{})", i.kind == Kind::kApply ? "1" : "n", operands, k)};
      case Kind::kSolve:
        return {copy(fmt::format("v{}", i.operands[1])),
                fmt::format("failed |= @_solve(n, v{}, v{})", i.operands[0], k)};
      case Kind::kFlow:
        return {fmt::format("{{ const double* g[] = {{{}}}; failed |= @_flow(p, {}, {}, g, {}, v{}); }}",
                            variables(std::span(i.operands).subspan(1)), i.index, scalar(i.operands[0]),
                            i.operands.size() - 2, k)};
      case Kind::kIdentity:
        return {fmt::format("for (size_t i = 0; i < n; ++i) v{}[i * n + i] = 1", k)};
      case Kind::kLinear:
        return {copy(fmt::format("p->matrix[{}]", i.index))};
      case Kind::kJacobian:
        for (int part = 0; part < program_.parts.size(); ++part) {
          if (i.has_part(part))
            all.push_back(fmt::format("failed |= @_add_jacobian(p, {}, {}, v{})", part, operands, k));
        }
        return all;
      case Kind::kPhi:
        return {fmt::format("failed |= @_phi(n, {}, {}, v{})", i.index, operands, k)};
      default:
        return {copy(operands)};
    }
  }

  std::string statements(int k, const std::string& indent) const {
    std::string text;
    for (const std::string& call : calls(k)) text += indent + call + (call.ends_with('}') ? "\n" : ";\n");
    return text;
  }

  std::string implicit(const Routine::Stage& stage) const {
    std::string guesses, inner;
    for (const int k : stage.instructions) {
      if (routine_[k].kind == Kind::kImplicit)
        guesses += fmt::format("    @_add(n, v{}, {}, inputs);\n", k, constant(k));
      if (routine_[k].kind != Kind::kImplicit) inner += statements(k, "      ");
    }
    return fmt::format(R"(  {{
    double *unknowns[] = {{{}}}, *values[] = {{{}}};
    @_newton newton = {{{}, n, unknowns, values, NULL, 0, 0}};
{}    do {{
{}    }} while (@_newton_goes_on(&newton, &failed));
  }}
)",
                       variables(stage.unknowns), variables(values_of(stage)), stage.unknowns.size(), guesses, inner);
  }
};

Source::Texts legend_of_step(const Program& program) {
  Source::Texts parts, inputs;
  for (int k = 0; k < program.parts.size(); ++k)
    parts.push_back(program.parts.names[k] + (program.parts.is_linear[k] ? " (a matrix)" : ""));
  for (const auto& [name, stated] : program.text.inputs) inputs.push_back(name + " = " + harmless(stated));
  Source::Texts lines{
      "The parts, in order: " + join(parts) + ". Make t a component of y if they depend on it.",
      "The inputs, in order: " + join(inputs) + ". y(c, k) is h^k times the k-th derivative at t + c h."};
  if (program.has_embedded()) lines.emplace_back("The step gives y_embedded after y.");
  if (!program.text.processor.empty())
    lines.emplace_back("Apply `process` once at the start. The solution is the x that it takes to y.");
  for (const std::string& line : program.text.step) lines.push_back("    " + harmless(line));
  return lines;
}

template <class Writer>
std::string functions_of(const Source& source) {
  const Program& program = *source.original().family->program();
  const Vector entries = source.values().entries();
  const Vector stated = values_without_parts(program.start, program.start.scalars(entries), {});
  const Vector multiples = make_vector(program.input_count(), [&](int k) { return stated[program.start.results[k]]; });
  return (program.text.processor.empty() ? "" : Writer(source, program.processor, multiples).function("process")) +
         Writer(source, program.step, Consistency(program, entries).u).function("step");
}

}  // namespace

std::string write_python_step(const Source& source) {
  return source.comment("#", legend_of_step(*source.original().family->program())) +
         std::string(resources().at("step/step.py.in")) + functions_of<PythonRoutine>(source);
}

std::string write_c_step(const Source& source) {
  const Program& program = *source.original().family->program();
  std::string code;
  for (const char c : std::string(resources().at("step/step.h.in")) + functions_of<CRoutine>(source))
    code += c == '@' ? source.id : std::string{c};
  return source.comment("//", legend_of_step(program)) + code;
}

}  // namespace stagecraft
