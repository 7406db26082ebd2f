#pragma once

#include <string>
#include <vector>

namespace stagecraft {

/// A problem as it was written. docs/problems.md describes each key.
struct ProblemText {
  using Texts = std::vector<std::string>;
  using Definitions = std::vector<std::pair<std::string, std::string>>;

  struct Table {
    std::string name;
    Texts times, values;
    std::string interpolation = "linear";
  };

  struct Event {
    std::string when = {};
    int direction = 0;
    Texts at = {};
    Definitions set = {};
    bool stop = false;
  };

  std::string name = {}, source = {};
  Texts variables = {}, velocities = {};
  Definitions parameters = {}, definitions = {};
  Texts rhs = {}, stiff = {}, nonstiff = {}, acceleration = {}, reactions = {};
  Texts initial = {}, span = {}, exact = {}, history = {}, boundary = {};
  std::string hamiltonian = {}, energy = {}, delay = {};
  int points = 0;                // of a grid, on which each variable is an array
  std::vector<Texts> mass = {};  // its rows, or one row with its diagonal
  bool mass_is_diagonal = false;
  bool is_periodic = false;  // of a grid
  Texts flow = {};           // of the main part, over the time t
  std::vector<Table> tables = {};
  std::vector<Event> events = {};
  Texts scale = {};  // one for each variable, or one for all
  Texts outputs = {};
  std::vector<std::pair<std::string, Texts>> parts = {};
};

}  // namespace stagecraft
