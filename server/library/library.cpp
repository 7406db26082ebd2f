#include "optimizer/numerics/parallel.h"
#include "server/library/stagecraft/stagecraft.hpp"
#include "server/operations/operation.h"

namespace stagecraft::api {
namespace {

/// Runs an operation on the input that `read` gives, with errors as the library's own.
template <class Read>
std::string perform(const std::string& name, int threads, const Read& read) {
  try {
    const Operation& operation = find_operation(name);
    const Json answer = operation.perform(read(), {.threads = usable_threads(threads)});
    return operation.answers_with_file ? answer["text"].get<std::string>() : dump(answer);
  } catch (const InputError& error) {
    throw Error(error.what(), error.code(), error.field());
  }
}

std::string on_method(const std::string& name, const std::string& method, const std::string& options) {
  return perform(name, 1, [&] {
    Json request = parse_input(options);
    const ReadingOptions reading = take_reading_options(request);
    return Operation::Input{request, method_in_request(decode_text(method), catalogue_method, reading)};
  });
}

}  // namespace

std::string call(const std::string& operation, const std::string& request, int threads) {
  return perform(operation, threads, [&] { return parse_input(request); });
}

std::string design(const std::string& request, int threads) { return call("design", request, threads); }
std::string map(const std::string& request, int threads) { return call("map", request, threads); }
std::string trial(const std::string& request) { return call("trial", request); }
std::string race(const std::string& request) { return call("race", request); }
std::string improve(const std::string& request, int threads) { return call("improve", request, threads); }
std::string solver(const std::string& request, int threads) { return call("solver", request, threads); }
std::string conditions(const std::string& request) { return call("conditions", request); }
std::string analyze(const std::string& method, const std::string& options) {
  return on_method("analyze", method, options);
}
std::string refine(const std::string& method, const std::string& options) {
  return on_method("refine", method, options);
}
std::string certify(const std::string& method, const std::string& options) {
  return on_method("certify", method, options);
}

std::string interpolate(const std::string& method, const std::string& options) {
  return perform("interpolate", 1, [&] {
    Json request = parse_input(options);
    if (!request.is_object()) throw InputError("wrong_type", "The options must be an object.");
    request["interpolate"] = decode_text(method);
    return request;
  });
}

std::string export_method(const std::string& method, const std::string& format, int digits) {
  Json options{{"format", format}};
  if (digits != 0) options["digits"] = digits;
  return on_method("export", method, dump(options));
}

}  // namespace stagecraft::api
