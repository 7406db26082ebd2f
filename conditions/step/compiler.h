#pragma once

#include <set>

#include "conditions/step/program.h"

namespace stagecraft {

/// Whether the language itself gives the name a meaning.
bool is_scheme_word(const std::string& name);

/// Turns lines into instructions. It checks names and kinds, and leaves the other rules to rules.h.
class Compiler {
 public:
  /// The program must have its text, parts and entries.
  explicit Compiler(const Program& program) : program_(program) {}

  /// `key` is "step" or "processor".
  Routine lines(const std::string& key, const std::vector<std::string>& texts) &&;
  Routine stated_inputs() &&;
  Routine parameters(const std::vector<std::string>& names) &&;

 private:
  using Type = Instruction::Type;
  using Kind = Instruction::Kind;

  /// A scalar, or a sum that is still open, so that a + b + c becomes one instruction.
  struct Operand {
    Type type;
    std::vector<std::pair<int, int>> terms;  // a scalar and what it multiplies
    int scalar = -1;
  };

  template <class Read>
  auto on_line(const Routine::Line& line, const Read& read);
  void assign(const Assignment& assignment);

  int add(Instruction instruction);
  int number(const std::string& text);
  int arithmetic(Op op, std::vector<int> operands);
  int product(int left, int right);
  Operand operand(int instruction);
  int close(const Operand& value);

  Operand evaluate(const Syntax& syntax);
  int expect(Type type, const Syntax& syntax, const std::string& what);
  Operand name(const Syntax& syntax);
  int parameter(const Syntax& use, const std::string& definition);
  Operand operation(const Syntax& syntax);
  Operand sum(Operand left, Operand right, const Syntax& syntax);
  Operand scaled(Operand value, Op op, int scalar);
  int raised(int base, const Syntax& exponent);
  Operand applied(const Operand& matrix, int vector);
  Operand call(const Syntax& syntax);
  int jacobian(const Syntax& syntax);
  int flow(const Syntax& syntax);
  int scalar_function(const Syntax& syntax);
  int part_named(const Syntax& syntax) const;
  [[noreturn]] void reject_name(const Syntax& syntax) const;

  const Program& program_;
  Routine routine_;
  std::map<std::tuple<Kind, std::vector<int>, int, Op, std::string>, int> known_;
  std::map<std::string, int> values_, parameters_;
  std::set<std::string> assigned_later_, open_parameters_;
  bool reads_exact_solution_ = false;
  int line_ = 0, work_ = 0, depth_ = 0;
};

}  // namespace stagecraft
