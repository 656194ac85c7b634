// The one argument of every kernel, and the layout of what it reads and writes.
#pragma once

#include "kernels/noise/law.hpp"
#include "kernels/status.hpp"

namespace thetasweep::kernel {

// Launch::inputs starts with these. The generated model says where the rest lies.
enum Setting { kTheta, kDt, kSteps, kRtol, kAtol, kTEnd, kPath, kSettingCount };

// Times that are no more than so many epsilons apart count as one.
constexpr int roundingsOfTime(bool isSingle) { return isSingle ? 4 : 256; }

// Larger dense matrices live in scratch memory, and are worked on by loops.
constexpr int kRegisterMatrixLimit = 8;
// The largest of the others leave a GPU no registers to spare.
constexpr bool fillsRegisters(int size) { return size + 2 > kRegisterMatrixLimit && size <= kRegisterMatrixLimit; }

// What is stored of each row of a band matrix. Pivoting widens the upper part by the lower.
constexpr int bandWidth(int size, int below, int above) {
  return 2 * below + above + 1 < size ? 2 * below + above + 1 : size;
}

// On a GPU, longer vectors may live in a pool, which has at most this many places per thread.
constexpr int kStackVectorLimit = 64;
constexpr int kMostPoolPlaces = 256;

// In a tableau, n times this stands for the n-th of the numbers that each trajectory gets at run time.
constexpr double kVaries = 0x1p900;

// The terms of dense output of two half steps, given those of the method.
constexpr int termsOfDoubling(int inner) { return inner < 2 ? 1 : inner > 3 ? inner : 3; }

// The memory of a delay equation at adaptive steps, in Reals. Two steps and a cursor for each delay come before a ring
// of steps. A step has a curve, with this many terms of dense output, for each delayed state.
constexpr int kFieldsOfStep = 3, kFieldsOfCursor = 13, kRealsBesideRing = 27;
constexpr int realsOfStep(int states, int terms) { return kFieldsOfStep + states * (terms + 2); }
constexpr int realsBeforeRing(int delays, int states, int terms) {
  return 2 * realsOfStep(states, terms) + delays * (kFieldsOfCursor + terms + 2);
}

// A note for the reverse pass starts with so many Reals.
constexpr int kRealsBeforeContext = 4;

// When a source of noise is drawn, unless that is by the event of some number.
enum Occasion { kEachStep = -1, kAtStart = -2, kNeverDrawn = -3 };
enum LagKind { kConstant, kOfTime, kOfStates, kOfPast };
enum FeatureKind { kMin, kMax, kMean, kCrossings, kPeriod, kFirst, kDuration, kDuty, kVariation };
enum SaveMode { kSaveNothing, kSaveTimes, kSaveSteps };
enum ThetaForm { kTwoPoint, kOneLeg, kMixed };

// A value per trajectory: from a column of the rows if column >= 0, else the same for all.
struct Input {
  double value;
  int column;
};

// Times other than t0 are measured from t0, so that a late start costs no precision.
struct Ensemble {
  double t0;
  double after;
  double firstStep;  // 0: chosen per trajectory
  double maxStep;
  double maxLag;
  double reach;  // no lag is longer
  unsigned long long seed;
  Index noiseParts;  // the steps of the finest mesh of a Brownian path in one of ours; 0 for no white noise
  Index maxSteps;
  Index gridSteps;
  Index historyLength;      // or the notes on the tape of a reverse pass
  Index tableOffset;        // of the model's tables in Launch::data, which starts with the grid
  Index coefficientOffset;  // of the table of a method whose coefficients vary
  Index loopOffset;         // of the LoopTables
  Index keptPoints;  // the last so many of the saved rows are for Poincare points, and their listed times are infinite
  Index saveEvery;   // kSaveSteps keeps every n-th step,
  int saveParts;     // or this many points of each
  int firstResult;   // the columns before it are the axes
};

// Pixel (i, j) samples (x0 + i dx, y0 + j dy).
struct Raster {
  double x0, dx, y0, dy;
  double theta;
  double hmu;
  double lagSteps;
  Index width;
  bool realPlane;  // the ordinate is h mu, not Im(h lambda)
  bool orderStar;
};

struct Saves {
  const double* times;  // ascending
  Index count;
  Index firstAhead;  // the first time that is not negative
  Index lastBehind;  // the last that is not positive
  Index skip;        // kSaveSteps: rows that an earlier launch has delivered
  // kSaveSteps on the CPU, if set: takes the rows when they are full, and they start over.
  void (*drain)(void* taker);
  void* taker;
};

struct VectorPool {
  void* memory;
  int places;            // per thread
  volatile int* ranOut;  // in the host's memory
};

constexpr int kQueues = 2;

struct Launch {
  double* rows;  // column c of slot s is rows[c * pitch + s]
  Index pitch;
  Index first;  // the index of slot 0 in the whole job
  Index count;
  const Input* inputs;
  const double* data;
  void* scratch;
  unsigned long long* nextSlot;  // of each of kQueues; zero at the start
  const int* order;              // in which slots are handed out; null for their own
  const volatile int* stop;      // in the host's memory: return early when set
  Saves saves;
  Ensemble ensemble;
  Raster raster;
  VectorPool pool;
};

}  // namespace thetasweep::kernel
