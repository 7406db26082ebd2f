#pragma once

#include <complex>
#include <map>

#include "conditions/expression/syntax.h"
#include "conditions/expression/value.h"

namespace stagecraft {

struct Metric;

/// The names that a request adds to the language: more unknowns, and expressions in those and in earlier names.
class OwnNames {
 public:
  struct Declaration {
    std::string name, text;
    Value shape;
  };
  struct Definition {
    std::string name, text;
    Syntax syntax;
    int height;  // with the definitions that it uses written out
  };

  /// `text` is like r, v[4] or M[3,3]. Both throw an InputError.
  void declare(const std::string& text);
  void define(const std::string& name, const std::string& text);

  const std::vector<Declaration>& unknowns() const { return unknowns_; }
  const std::vector<Definition>& definitions() const { return definitions_; }
  /// Null if there is none of this name.
  const Definition* definition(const std::string& name) const;

  /// One for each entry of each unknown, such as v[2].
  std::vector<std::string> labels() const;
  /// The unknowns by name, given one number or expression for each label.
  std::map<std::string, Value> values(const Vector& entries) const;

  /// The eigenvalues that a metric of them takes when it is given none.
  std::vector<std::complex<double>> spectrum;
  std::string spectrum_reading;  // how a file of them was understood
  /// These take the place of the family's metrics of the same name.
  std::map<std::string, std::shared_ptr<const Metric>> metrics;

 private:
  void check_is_new(const std::string& name) const;

  std::vector<Declaration> unknowns_;
  std::vector<Definition> definitions_;
};

}  // namespace stagecraft
