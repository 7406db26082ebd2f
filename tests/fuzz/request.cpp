#include "optimizer/problem/problem.h"
#include "server/catalogue/catalogue.h"
#include "server/requests/request_json.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return refuses_or_reads(data, size, [](const std::string& text) {
    using namespace stagecraft;
    const Request request = request_from_json(parse_input(text), catalogue_method);
    // Constraints and objectives get their meaning only here. Large problems would be slow and show nothing more.
    if (request.shape.stages <= 5 && request.shape.order <= 4) Problem::from(request, 0);
  });
}
