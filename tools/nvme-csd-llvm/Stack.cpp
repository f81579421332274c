// SPDX-License-Identifier: GPL-2.0
//
// Finds a place for the locals that a fixed frame cannot hold.
//
// Those of varying size, and those that recursion needs many of, go on a stack
// in a global array.  It grows down, in records that start with two 32-bit
// words: a Site, and the size of the record.  A target follows them from
// __csd_stack_pointer for a backtrace, up to a size of 0.  Every record is
// checked against the end of the array before it is written.

#include "Toolchain.h"

using namespace csd;

/// A filter gets as much as Linux gives a process.  Memory makes each run
/// slower, though, so there is less where runs are many, or where only the C
/// library needs a stack.
uint64_t Stack::defaultSize(Module &M) {
  constexpr uint64_t Small = 1 << 20, Large = 8 << 20;
  auto IsFilterNote = [](GlobalVariable &G) {
    return G.getSection() == ".csd.filter";
  };
  auto IsOwn = [](Function *F) {
    return !F->hasFnAttribute(LibraryAttr) &&
           !F->getName().starts_with(OwnPrefix);
  };
  if (none_of(M.globals(), IsFilterNote))
    return Small;

  for (const FunctionSet &Cycle : findCycles(M))
    if (any_of(Cycle, IsOwn))
      return Large;
  for (Function &F : M)
    for (AllocaInst *Local : collect<AllocaInst>(F))
      if (!Local->isStaticAlloca() && IsOwn(&F))
        return Large;
  return Small;
}

/// The pointer exists even without a stack, as it asks a target for backtraces.
Stack::Stack(Module &M, uint64_t Size)
    : M(M), Size(Size),
      Pointer(createGlobal(M, PointerType::getUnqual(M.getContext()),
                           "__csd_stack_pointer")) {}

void Stack::create() {
  if (Memory)
    return;
  IRBuilder<> B(M.getContext());
  uint64_t Usable = alignTo(Size, HeaderSize);
  Memory = createGlobal(M, ArrayType::get(B.getInt8Ty(), Usable + HeaderSize),
                        OwnPrefix + "stack");
  Pointer->setInitializer(cast<Constant>(offsetBy(B, Memory, Usable)));
}

Value *Stack::top(IRBuilderBase &B) {
  create();
  return B.CreateLoad(B.getPtrTy(), Pointer);
}

void Stack::setTop(IRBuilderBase &B, Value *Record) {
  B.CreateStore(Record, Pointer);
}

void Stack::faultIf(IRBuilderBase &B, Value *Overflow) {
  createFaultIf(B, Overflow,
                ("stack overflow: more than " + Twine(Size) +
                 " bytes; --stack=SIZE gives more")
                    .str());
}

Value *Stack::push(IRBuilderBase &B, unsigned Site, uint64_t Bytes) {
  Value *Record = offsetBy(B, top(B), -Bytes);
  // Addresses are small numbers, so one that has wrapped around is negative.
  faultIf(B, B.CreateICmpSLT(Record, Memory));
  B.CreateStore(B.getInt64(Bytes << 32 | Site), Record);
  setTop(B, Record);
  return Record;
}

/// Bytes must be too few to wrap an address around.
Value *Stack::allocate(IRBuilderBase &B, Value *Bytes, Align Alignment) {
  auto *Fixed = dyn_cast<ConstantInt>(Bytes);
  if (Fixed && Alignment <= HeaderSize) {
    uint64_t Total = HeaderSize + alignTo(Fixed->getZExtValue(), HeaderSize);
    return offsetBy(B, push(B, NoSite, Total), HeaderSize);
  }

  Value *Old = B.CreatePtrToInt(top(B), B.getInt64Ty());
  Value *New = B.CreateSub(Old, Bytes);
  New = B.CreateAnd(New, -std::max<uint64_t>(Alignment.value(), HeaderSize));
  New = B.CreateSub(New, B.getInt64(HeaderSize));
  Value *Record = B.CreateIntToPtr(New, B.getPtrTy());
  faultIf(B, B.CreateICmpSLT(Record, Memory));
  B.CreateStore(B.CreateShl(B.CreateSub(Old, New), 32), Record);
  setTop(B, Record);
  return offsetBy(B, Record, HeaderSize);
}

static uint64_t sizeOf(AllocaInst *Local) {
  return *Local->getAllocationSize(Local->getDataLayout());
}

/// The back end understands these only on a local of the fixed frame.
void csd::dropLifetimes(AllocaInst *Local) {
  for (User *U : make_early_inc_range(Local->users()))
    if (cast<Instruction>(U)->isLifetimeStartOrEnd())
      cast<Instruction>(U)->eraseFromParent();
}

namespace {

/// Places for locals that are about to leave their frame.
struct Layout {
  explicit Layout(ArrayRef<AllocaInst *> Locals) {
    for (AllocaInst *Local : Locals) {
      Size = alignTo(Size, Local->getAlign());
      Offsets.push_back({Local, Size});
      Size += sizeOf(Local);
      Alignment = std::max(Alignment, Local->getAlign());
    }
  }

  SmallVector<std::pair<AllocaInst *, uint64_t>> Offsets;
  uint64_t Size = 0;
  Align Alignment;
};

} // namespace

void Stack::takeLocals(Function &F, ArrayRef<AllocaInst *> Locals) {
  SmallVector<AllocaInst *> Varying = collect<AllocaInst>(F);
  erase_if(Varying, [](AllocaInst *Local) { return Local->isStaticAlloca(); });
  for_each(Locals, dropLifetimes);
  for_each(Varying, dropLifetimes);

  IRBuilder<> B(M.getContext());
  if (!Varying.empty())
    create();
  for (IntrinsicInst *Call : collect<IntrinsicInst>(F)) {
    B.SetInsertPoint(Call);
    if (Call->getIntrinsicID() == Intrinsic::stacksave) {
      replace(Call, Varying.empty() ? PoisonValue::get(B.getPtrTy()) : top(B));
    } else if (Call->getIntrinsicID() == Intrinsic::stackrestore) {
      if (!Varying.empty())
        setTop(B, Call->getArgOperand(0));
      Call->eraseFromParent();
    }
  }
  if (Varying.empty() && Locals.empty())
    return;

  startAtEntry(B, F);
  Value *Old = top(B);
  if (!Locals.empty()) {
    Layout L(Locals);
    Value *Base = allocate(B, B.getInt64(L.Size), L.Alignment);
    for (auto [Local, Offset] : L.Offsets)
      Local->replaceAllUsesWith(offsetBy(B, Base, Offset));
  }

  for (AllocaInst *Local : Varying) {
    B.SetInsertPoint(Local);
    uint64_t Each =
        M.getDataLayout().getTypeAllocSize(Local->getAllocatedType());
    Value *Count = B.CreateZExtOrTrunc(Local->getArraySize(), B.getInt64Ty());
    uint64_t Most = Size / std::max<uint64_t>(Each, 1);
    faultIf(B, B.CreateICmpUGT(Count, B.getInt64(Most)));
    Value *Bytes = B.CreateMul(Count, B.getInt64(Each));
    Local->replaceAllUsesWith(allocate(B, Bytes, Local->getAlign()));
  }

  for (ReturnInst *Return : collect<ReturnInst>(F)) {
    B.SetInsertPoint(Return);
    setTop(B, Old);
  }
  for (AllocaInst *Local : Locals)
    Local->eraseFromParent();
  for (AllocaInst *Local : Varying)
    Local->eraseFromParent();
}

/// Leaves the small ones in the frame, until it is full.  A frame is aligned to
/// only 8 bytes.
static SmallVector<AllocaInst *> findLargeLocals(Function &F) {
  constexpr uint64_t MaxLocal = 1024, MaxFrame = 8192;
  SmallVector<AllocaInst *> Locals = collect<AllocaInst>(F), Large;
  stable_sort(Locals, [](AllocaInst *A, AllocaInst *B) {
    return sizeOf(A) < sizeOf(B);
  });

  uint64_t Frame = 0;
  for (AllocaInst *Local : Locals) {
    Frame += alignTo(sizeOf(Local), Local->getAlign());
    if (sizeOf(Local) > MaxLocal || Frame > MaxFrame || Local->getAlign() > 8)
      Large.push_back(Local);
  }
  return Large;
}

/// An instruction reaches only 32 KiB of a frame, so large locals go in a
/// global. There each function's lie above those of its callees, and functions
/// that never run together share their place.  Needs recursion to be gone.
void csd::moveLargeLocals(Module &M) {
  SmallVector<std::pair<AllocaInst *, uint64_t>> Offsets;
  DenseMap<Function *, uint64_t> Ends;
  uint64_t Size = 0;
  Align Alignment;

  CallGraph Graph(M);
  for (CallGraphNode *Node : post_order(Graph[M.getFunction("csd_main")])) {
    Function *F = Node->getFunction();
    if (!F)
      continue;
    uint64_t Start = 0;
    for (auto &Call : *Node)
      Start = std::max(Start, Ends.lookup(Call.second->getFunction()));

    Layout L(findLargeLocals(*F));
    Start = alignTo(Start, L.Alignment);
    for (auto [Local, Offset] : L.Offsets)
      Offsets.push_back({Local, Start + Offset});
    Ends[F] = Start + L.Size;
    Size = std::max(Size, Start + L.Size);
    Alignment = std::max(Alignment, L.Alignment);
  }
  if (Offsets.empty())
    return;

  IRBuilder<> B(M.getContext());
  GlobalVariable *Memory = createGlobal(M, ArrayType::get(B.getInt8Ty(), Size),
                                        OwnPrefix + "locals");
  Memory->setAlignment(Alignment);
  for (auto [Local, Offset] : Offsets) {
    dropLifetimes(Local);
    replace(Local, offsetBy(B, Memory, Offset));
  }
}
