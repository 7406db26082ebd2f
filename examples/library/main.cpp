// Designs the two-stage method with the least error, and prints it as LaTeX.
#include <iostream>
#include <stagecraft/stagecraft.hpp>

int main() {
  try {
    const std::string result = stagecraft::api::design(R"({"stages": 2, "order": 2, "minimize": "error_norm"})");
    std::cout << stagecraft::api::export_method(result, "latex", 6);
  } catch (const stagecraft::api::Error& error) {
    std::cerr << error.field() << ": " << error.what() << '\n';
    return 2;
  }
}
