#include "host/backend/cuda/plugin/for_each.cuh"

namespace thetasweep::backend::cuda {
namespace {

struct DeriveRow {
  RowView view;
  Span<Instruction> instructions;

  __device__ void operator()(Index row) const {
    const Index time = row / view.selection.count;
    const Index trajectory = row - time * view.selection.count;
    double stack[kFormulaDepth + 2];
    for (Index i = 0; i < instructions.size; ++i) {
      const Instruction& instruction = instructions.data[i];
      double* top = stack + instruction.place;
      switch (instruction.kind) {
        case Instruction::Kind::number: *top = instruction.number; break;
        case Instruction::Kind::load: *top = view.at(instruction.cell, trajectory, time); break;
        case Instruction::Kind::store:
          view.columnOf(instruction.cell, time)[view.selection.slotOf(trajectory)] = *top;
          break;
        default: withFunctionOf(instruction, [=](auto function) { *top = function(top[0], top[1], top[2]); });
      }
    }
  }
};

}  // namespace

void derive(const RowView& view, Span<Instruction> instructions, Index times, Queue queue) {
  if (instructions.size > 0)
    forEach("computing derived columns", view.selection.count * times, DeriveRow{view, instructions}, queue);
}

}  // namespace thetasweep::backend::cuda
