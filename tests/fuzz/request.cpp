#include "server/catalogue/catalogue.h"
#include "server/formats/request_json.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return refuses_or_reads(data, size, [](const std::string& text) {
    stagecraft::request_from_json(stagecraft::parse_input(text), stagecraft::catalogue_method);
  });
}
