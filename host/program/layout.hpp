// Where a kernel finds its inputs and its scratch memory, and puts its results. This is worked out here alone:
// kernels get the numbers as constants.
#pragma once

#include "host/problem/problem.hpp"
#include "host/program/observers.hpp"

namespace thetasweep::program {

using kernel::Index;

// Of Launch::inputs, which starts with the settings.
struct InputLayout {
  explicit InputLayout(const problem::Problem& problem);

  int parameters, starts, observers;
};

// Of a trajectory's results. In Launch::rows they follow its axes, and its saved rows follow them.
struct RowLayout {
  int time = 0, states = 0, auxes = 0, observers = 0;
  int status = 0, steps = 0, rejected = 0, newton = 0;
  int savedCount = 0;  // of rows, where every step is saved; users do not see it
  int width = 0;
  int savedWidth = 0;  // a saved row is the elapsed time, and then the states and the aux that are wanted

  Index saved(Index row, int place) const { return width + row * savedWidth + place; }
};

struct Row {
  // `saved` lists the fields of a saved row, ascending; if empty, they are all that come before the observers'.
  Row(const problem::Problem& problem, const std::vector<Observer>& observers, bool single,
      std::vector<int> saved = {});

  // In a saved row, or -1.
  int savedPlaceOf(int field) const;

  RowLayout at;
  std::vector<Column> columns;     // those that users see, without values, under the names that they would like
  std::vector<Compared> compared;  // of those before the status
  std::vector<int> firstOfObserver;
  std::vector<int> savedFields;
};

// In Reals per lane. A matrix comes first, if it is too large for registers, and then any queue of events, and what the
// stepper keeps.
struct ScratchLayout {
  Index history = 0;
  Index perHistoryPoint = 0;
};

}  // namespace thetasweep::program
