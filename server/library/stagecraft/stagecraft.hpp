#pragma once

#include <stdexcept>
#include <string>
#include <utility>

/// Stagecraft as a library. Requests, methods and answers are the JSON text of the command line and the HTTP API.
/// A method may also be a pasted table or a catalogue name. Every function may be called from any thread.
#pragma GCC visibility push(default)
namespace stagecraft::api {

/// Input that was refused. `field` is a JSON pointer into it, or empty.
class Error : public std::runtime_error {
 public:
  Error(const std::string& message, std::string code, std::string field)
      : std::runtime_error(message), code_(std::move(code)), field_(std::move(field)) {}
  const std::string& code() const { return code_; }
  const std::string& field() const { return field_; }

 private:
  std::string code_, field_;
};

/// Any operation by its name; `call("operations", "{}")` lists them. One that takes a method finds it under the key
/// "method" of the request, and one that takes a file's text under "text". 0 threads means all cores.
std::string call(const std::string& operation, const std::string& request, int threads = 0);

std::string design(const std::string& request, int threads = 0);
std::string map(const std::string& request, int threads = 0);
std::string trial(const std::string& request);
std::string race(const std::string& request);
std::string improve(const std::string& request, int threads = 0);
/// The request holds the problem under "generate", and the answer has the file under "source".
std::string solver(const std::string& request, int threads = 0);
std::string conditions(const std::string& request);
std::string analyze(const std::string& method, const std::string& options = "{}");
std::string refine(const std::string& method, const std::string& options = "{}");
/// With the option "script", the answer has the proof as a Python program under that key.
std::string certify(const std::string& method, const std::string& options = "{}");
/// The options hold at least "order".
std::string interpolate(const std::string& method, const std::string& options);
/// 0 digits keeps all that the method has.
std::string export_method(const std::string& method, const std::string& format, int digits = 0);

}  // namespace stagecraft::api
#pragma GCC visibility pop
