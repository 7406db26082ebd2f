#pragma once

#include "conditions/expression/scope.h"
#include "optimizer/ode/problem_text.h"
#include "optimizer/ode/table.h"

namespace stagecraft {

/// The names of one problem, and the parts of the language that only problems have. A user's own name always wins.
class ProblemScope : public Scope {
 public:
  explicit ProblemScope(const ProblemText& text);

  /// Throws an InputError if it is no name, or is taken.
  void define(const std::string& name, Value value);
  /// An entry of "parameters" or "definitions". A key such as f(x, y) defines a function.
  void define(const std::string& key, const std::string& text);
  void define_table(const std::string& name, Table table);
  /// Gives a defined name another value.
  void replace(const std::string& name, Value value) { names_[name] = std::move(value); }

  Syntax parse(const std::string& text) const { return parse_problem_expression(text, not_is_a_name_); }
  Expr read(const std::string& text);
  /// For what must not depend on t or on the variables.
  Real read_number(const std::string& text);
  /// With errors placed under their position in the list.
  std::vector<Real> read_numbers(const ProblemText::Texts& texts);
  /// One expression for each component, or on a grid one for each array.
  Vector read(const std::string& key, const ProblemText::Texts& texts, int count);

  Vector state, delayed_state;

 private:
  struct UserFunction {
    std::vector<std::string> arguments;
    Syntax body;
    bool is_running = false;
  };
  class Binding;

  std::optional<Value> resolve(const Syntax& syntax, Wanted) override;
  const Value* array(const std::string& name) override;
  std::vector<std::string> names() const override;

  void claim(const std::string& name);
  std::optional<Value> call_function(const Syntax& call);
  Value call_user_function(UserFunction& function, const Syntax& call);
  Expr table_value(const Syntax& call);
  Expr compare(const Syntax& chain);
  Value generate(const Syntax& generator);
  Expr delayed(const Syntax& call);

  int points_;
  bool not_is_a_name_ = false;
  int terms_ = 0, depth_ = 0;
  std::map<std::string, Value> names_;
  std::map<std::string, UserFunction> functions_;
  std::map<std::string, Table> tables_;
  std::map<std::pair<std::string, int>, Expr> table_values_;  // by the node of the argument
};

}  // namespace stagecraft
