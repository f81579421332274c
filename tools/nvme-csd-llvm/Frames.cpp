// SPDX-License-Identifier: GPL-2.0
//
// Gives a recursive function a frame on the software stack, so that it needs
// nothing in registers or in its fixed frame while it calls within its cycle:
//
//   n = ...                  frame = push(); n = ...; frame[1] = n
//   g(); g();                g(); frame = resumed; g(); frame = resumed
//   return n                 n = frame[1]; pop(); return n
//
// A value is stored once, where it is made, and is loaded after a call only if
// it is used before the next.  So code that is dense with calls stays small,
// and a loop without any is as quick as in another function.

#include "Toolchain.h"

using namespace csd;

namespace {

/// While the code is rewritten, values that are live across a call are in
/// variables, which are locals that end up in registers again.
class FrameBuilder {
public:
  FrameBuilder(Function &F, const FunctionSet &Cycle, Stack &S,
               AllocaInst *Resumed)
      : F(F), Cycle(Cycle), S(S), Resumed(Resumed), B(F.getContext()) {}
  SmallVector<InnerCall> run();

private:
  /// A part of the frame, and the blocks in which it holds something.
  struct Slot {
    uint64_t Offset, Size;
    BitVector Busy;
  };

  bool isInner(Instruction &I) const;
  bool outlivesCall(AllocaInst *Local) const;
  void sortLocals();
  void splitAtCalls();
  Value *address(uint64_t Offset);
  uint64_t findSlot(Type *T, const BitVector &Blocks);
  void keep(Instruction *I);
  void moveLocal(AllocaInst *Local);
  void resume(InnerCall &C);
  void pushAndPop();

  Function &F;
  const FunctionSet &Cycle;
  Stack &S;
  AllocaInst *Resumed;
  IRBuilder<> B;
  /// More of F's records may lie on top of the frame.
  bool IsCovered = false;
  AllocaInst *Frame = nullptr;
  uint64_t Size = Stack::HeaderSize;
  SmallVector<AllocaInst *> Lasting, Variables;
  SmallVector<InnerCall> Calls;
  SmallPtrSet<BasicBlock *, 16> AfterCall;
  DenseMap<BasicBlock *, unsigned> Numbers;
  SmallVector<Slot> Slots;
};

} // namespace

bool FrameBuilder::isInner(Instruction &I) const {
  auto *Call = dyn_cast<CallInst>(&I);
  return Call && Cycle.contains(Call->getCalledFunction());
}

/// Whether Local may be in use while a call within the cycle runs.
bool FrameBuilder::outlivesCall(AllocaInst *Local) const {
  auto IsMarker = [&](Value *V, Intrinsic::ID Kind) {
    auto *Marker = dyn_cast<IntrinsicInst>(V);
    return Marker && Marker->getIntrinsicID() == Kind &&
           Marker->getArgOperand(1) == Local;
  };
  SmallVector<Instruction *> Work;
  for (User *U : Local->users())
    if (IsMarker(U, Intrinsic::lifetime_start))
      Work.push_back(cast<Instruction>(U));
  if (Work.empty())
    return true;

  SmallPtrSet<BasicBlock *, 16> Seen;
  while (!Work.empty()) {
    for (Instruction *I = Work.pop_back_val();
         I && !IsMarker(I, Intrinsic::lifetime_end); I = I->getNextNode()) {
      if (isInner(*I))
        return true;
      if (I->isTerminator())
        for (BasicBlock *To : successors(I))
          if (Seen.insert(To).second)
            Work.push_back(&To->front());
    }
  }
  return false;
}

/// Locals of varying size or of great alignment get records of their own.
void FrameBuilder::sortLocals() {
  SmallVector<AllocaInst *> Aligned;
  for (AllocaInst *Local : collect<AllocaInst>(F)) {
    if (!Local->isStaticAlloca())
      IsCovered = true;
    else if (outlivesCall(Local))
      (Local->getAlign() > 8 ? Aligned : Lasting).push_back(Local);
  }
  IsCovered |= !Aligned.empty();
  S.takeLocals(F, Aligned);
}

/// Whether all that is left to do after Call is to return its result.  If so,
/// the return is made to follow it directly.
static bool makeTailCall(CallInst *Call) {
  Function &F = *Call->getFunction();
  if (F.getFnAttribute("disable-tail-calls").getValueAsBool())
    return false;
  Instruction *Next = Call->getNextNode();
  auto *Branch = dyn_cast<BranchInst>(Next);
  if (Branch && Branch->isUnconditional())
    Next = Branch->getSuccessor(0)->getFirstNonPHI();
  auto *Return = dyn_cast<ReturnInst>(Next);
  if (!Return)
    return false;

  Value *Returned = Return->getReturnValue();
  if (Returned && Branch)
    Returned =
        Returned->DoPHITranslation(Return->getParent(), Call->getParent());
  if (Returned && Returned != Call)
    return false;
  if (Branch)
    FoldReturnIntoUncondBranch(Return, Return->getParent(), Call->getParent());
  return true;
}

void FrameBuilder::splitAtCalls() {
  for (CallInst *Call : collect<CallInst>(F)) {
    if (!isInner(*Call))
      continue;
    InnerCall &C = Calls.emplace_back(InnerCall{Call});
    if (Lasting.empty() && makeTailCall(Call)) {
      Call->getNextNode()->eraseFromParent();
      IRBuilder<>(Call->getParent()).CreateUnreachable();
      continue;
    }
    C.Next = SplitBlock(Call->getParent(), Call->getNextNode());
    AfterCall.insert(C.Next);
    if (Call->use_empty())
      continue;
    C.Result =
        new FreezeInst(PoisonValue::get(Call->getType()), "", C.Next->begin());
    Call->replaceAllUsesWith(C.Result);
  }
  EliminateUnreachableBlocks(F);
}

/// Computes each constant offset from a pointer where it is used, so that there
/// is only the pointer to keep.
static void sinkOffsets(Function &F) {
  SmallVector<GetElementPtrInst *> Offsets = collect<GetElementPtrInst>(F);
  for (GetElementPtrInst *GEP : reverse(Offsets)) {
    if (!GEP->hasAllConstantIndices())
      continue;
    for (Use &U : make_early_inc_range(GEP->uses())) {
      auto *User = cast<Instruction>(U.getUser());
      if (isa<PHINode>(User) || User->getParent() == GEP->getParent())
        continue;
      Instruction *Copy = GEP->clone();
      Copy->insertBefore(User);
      Copy->setDebugLoc(User->getDebugLoc());
      U.set(Copy);
    }
    if (GEP->use_empty())
      GEP->eraseFromParent();
  }
}

Value *FrameBuilder::address(uint64_t Offset) {
  return offsetBy(B, B.CreateLoad(B.getPtrTy(), Frame), Offset);
}

uint64_t FrameBuilder::findSlot(Type *T, const BitVector &Blocks) {
  uint64_t Bytes = alignTo(F.getDataLayout().getTypeAllocSize(T), 8);
  for (Slot &Old : Slots) {
    if (Old.Size == Bytes && !Old.Busy.anyCommon(Blocks)) {
      Old.Busy |= Blocks;
      return Old.Offset;
    }
  }
  Slots.push_back({Size, Bytes, Blocks});
  return std::exchange(Size, Size + Bytes);
}

/// Puts I in the frame, if it is live across a call.
void FrameBuilder::keep(Instruction *I) {
  SmallSetVector<BasicBlock *, 16> LiveIn;
  auto Reach = [&](BasicBlock *Block) {
    if (Block != I->getParent())
      LiveIn.insert(Block);
  };
  for (Use &U : I->uses()) {
    auto *User = cast<Instruction>(U.getUser());
    auto *Phi = dyn_cast<PHINode>(User);
    Reach(Phi ? Phi->getIncomingBlock(U) : User->getParent());
  }
  for (size_t N = 0; N < LiveIn.size(); ++N)
    for_each(predecessors(LiveIn[N]), Reach);
  if (none_of(LiveIn, [&](auto *Block) { return AfterCall.contains(Block); }))
    return;

  BitVector Blocks(Numbers.size());
  Blocks.set(Numbers[I->getParent()]);
  for (BasicBlock *Block : LiveIn)
    Blocks.set(Numbers[Block]);
  uint64_t Offset = findSlot(I->getType(), Blocks);

  AllocaInst *Variable = Variables.emplace_back(DemoteRegToStack(*I));
  B.SetInsertPoint(cast<StoreInst>(I->user_back()));
  B.CreateAlignedStore(I, address(Offset), Align(8));
  for (BasicBlock *Block : LiveIn) {
    if (!AfterCall.contains(Block))
      continue;
    B.SetInsertPoint(&Block->front());
    B.CreateStore(B.CreateAlignedLoad(I->getType(), address(Offset), Align(8)),
                  Variable);
  }
}

void FrameBuilder::moveLocal(AllocaInst *Local) {
  dropLifetimes(Local);
  while (!Local->use_empty()) {
    Use &U = *Local->use_begin();
    auto *Phi = dyn_cast<PHINode>(U.getUser());
    if (Phi) {
      BasicBlock *From = Phi->getIncomingBlock(U);
      B.SetInsertPoint(From->getTerminator());
      Phi->setIncomingValueForBlock(From, address(Size));
    } else {
      B.SetInsertPoint(cast<Instruction>(U.getUser()));
      U.set(address(Size));
    }
  }
  Size += alignTo(*Local->getAllocationSize(F.getDataLayout()), 8);
  Local->eraseFromParent();
}

/// A return looks for its site in the record on top.  That is the frame or, if
/// the frame is covered, a record that points to it.
void FrameBuilder::resume(InnerCall &C) {
  constexpr unsigned LinkSize = Stack::HeaderSize + 8;
  B.SetInsertPoint(C.Call);
  Value *Record = address(0);
  if (IsCovered) {
    Value *Own = std::exchange(Record, S.push(B, NoSite, LinkSize));
    B.CreateStore(Own, offsetBy(B, Record, Stack::HeaderSize));
  }
  C.SetSite = B.CreateStore(B.getInt32(NoSite), Record);

  B.SetInsertPoint(&C.Next->front());
  Record = B.CreateLoad(B.getPtrTy(), Resumed);
  if (IsCovered) {
    S.setTop(B, offsetBy(B, Record, LinkSize));
    Record = B.CreateLoad(B.getPtrTy(), offsetBy(B, Record, Stack::HeaderSize));
  }
  B.CreateStore(Record, Frame);
}

void FrameBuilder::pushAndPop() {
  SmallVector<Instruction *> Ends;
  append_range(Ends, collect<ReturnInst>(F));
  for (InnerCall &C : Calls)
    if (!C.Next)
      Ends.push_back(C.Call);
  for (Instruction *End : Ends) {
    B.SetInsertPoint(End);
    S.setTop(B, address(Size));
  }

  startAtEntry(B, F);
  B.CreateStore(S.push(B, NoSite, Size), Frame);
}

SmallVector<InnerCall> FrameBuilder::run() {
  sortLocals();
  splitAtCalls();
  if (AfterCall.empty() && Lasting.empty())
    return Calls;

  sinkOffsets(F);
  for (BasicBlock &Block : F)
    Numbers.insert({&Block, Numbers.size()});
  Frame = Variables.emplace_back(createLocal(F, B.getPtrTy()));
  for (Instruction *I : collect<Instruction>(F))
    if (!isa<AllocaInst>(I))
      keep(I);
  for (AllocaInst *Local : Lasting)
    moveLocal(Local);
  for (InnerCall &C : Calls)
    if (C.Next)
      resume(C);
  pushAndPop();

  DominatorTree Dominators(F);
  PromoteMemToReg(Variables, Dominators);
  return Calls;
}

SmallVector<InnerCall> csd::createFrame(Function &F, const FunctionSet &Cycle,
                                        Stack &S, AllocaInst *Resumed) {
  return FrameBuilder(F, Cycle, S, Resumed).run();
}
