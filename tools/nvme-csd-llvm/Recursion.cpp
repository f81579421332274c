// SPDX-License-Identifier: GPL-2.0
//
// A target gives each function one frame, and so refuses recursion.  Here the
// functions of each cycle in the call graph become one function, and the calls
// among them jumps:
//
//   f(n):                    f:  ...
//     ...                        push {site 2, n}; n = n - 1; goto f
//     x = f(n - 1)           2:  pop n; x = result
//     return x + n               result = x + n
//                                switch (site on top) { 1: return; 2: goto 2 }
//
// Only what is needed after a call goes on the software stack.  All else stays
// in registers or the fixed frame, so a loop in a recursive function is as quick
// as any other.

#include "Toolchain.h"

using namespace csd;

namespace {

/// A call within the cycle.  It ends its block, and Next is what followed it.
struct Call {
  CallInst *Inst;
  Function *Caller, *Callee;
  BasicBlock *Next = nullptr; ///< Null for a tail call.
  SmallVector<AllocaInst *> Saved = {};
};

struct Member {
  BasicBlock *Start;
  SmallVector<AllocaInst *> Params;
  SmallVector<ReturnInst *> Returns;
};

/// Where a function's returns go, and those of all that it tail-calls.
struct Exit {
  BasicBlock *Block = nullptr;
  Value *Record;
  SwitchInst *Switch;
};

/// While the code is rearranged, values that cross the new edges are in slots,
/// which are locals that end up in registers again.
class Cycle {
public:
  Cycle(const FunctionSet &Functions, Stack &S, std::string &Sites);
  void merge();

private:
  bool isInner(Instruction &I) const;
  bool outlivesCall(AllocaInst *Local) const;
  AllocaInst *createSlot(Type *T);
  void prepare(Function &F);
  void findSaved(Function &F, MutableArrayRef<Call> Own);
  void absorb(Function &F);
  Exit &exitOf(Function *F);
  void lowerCall(Call &C);
  void lowerReturns(Function *F);
  void lowerEntries();

  const FunctionSet &Functions;
  Stack &S;
  std::string &Sites;
  Module &M;
  IRBuilder<> B;
  Function *Merged;
  AllocaInst *Result;
  SmallVector<AllocaInst *> Slots;
  SmallVector<Call> Calls;
  DenseMap<Function *, Member> Members;
  EquivalenceClasses<Function *> TailCallers;
  DenseMap<Function *, Exit> Exits;
};

} // namespace

Cycle::Cycle(const FunctionSet &Functions, Stack &S, std::string &Sites)
    : Functions(Functions), S(S), Sites(Sites), M(*Functions[0]->getParent()),
      B(M.getContext()) {
  size_t NumParams = 0;
  for (Function *F : Functions)
    NumParams = std::max(NumParams, F->arg_size());
  SmallVector<Type *> Params(NumParams, B.getInt64Ty());
  Merged = createFunction(M, FunctionType::get(B.getInt64Ty(), Params, false),
                          CyclePrefix);
  Result = createSlot(B.getInt64Ty());
  nameFunction(*Merged);
}

bool Cycle::isInner(Instruction &I) const {
  auto *Inst = dyn_cast<CallInst>(&I);
  return Inst && Functions.contains(Inst->getCalledFunction());
}

/// Whether Local may be in use while a call within the cycle runs.
bool Cycle::outlivesCall(AllocaInst *Local) const {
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

AllocaInst *Cycle::createSlot(Type *T) {
  return Slots.emplace_back(createLocal(*Merged, T));
}

/// Whether all that is left to do after Inst is to return its result.  If so,
/// the return is made to follow it directly.
static bool makeTailCall(CallInst *Inst) {
  if (Inst->getFunction()->getFnAttribute("disable-tail-calls").getValueAsBool())
    return false;
  Instruction *Next = Inst->getNextNode();
  auto *Branch = dyn_cast<BranchInst>(Next);
  if (Branch && Branch->isUnconditional())
    Next = Branch->getSuccessor(0)->getFirstNonPHI();
  auto *Return = dyn_cast<ReturnInst>(Next);
  if (!Return)
    return false;

  Value *Returned = Return->getReturnValue();
  if (Returned && Branch)
    Returned =
        Returned->DoPHITranslation(Return->getParent(), Inst->getParent());
  if (Returned && Returned != Inst)
    return false;
  if (Branch)
    FoldReturnIntoUncondBranch(Return, Return->getParent(), Inst->getParent());
  return true;
}

/// Computes each constant offset from a pointer where it is used, so that a
/// call has only the pointer to save.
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

/// Gives a slot to each value that is live across any of the calls.
void Cycle::findSaved(Function &F, MutableArrayRef<Call> Own) {
  DenseMap<BasicBlock *, Call *> CallBefore;
  for (Call &C : Own)
    if (C.Next)
      CallBefore[C.Next] = &C;

  for (Instruction *I : collect<Instruction>(F)) {
    if (isa<AllocaInst>(I))
      continue;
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

    AllocaInst *Slot = nullptr;
    for (size_t N = 0; N < LiveIn.size(); ++N) {
      for_each(predecessors(LiveIn[N]), Reach);
      Call *C = CallBefore.lookup(LiveIn[N]);
      if (!C)
        continue;
      if (!Slot)
        Slot = Slots.emplace_back(DemoteRegToStack(*I));
      C->Saved.push_back(Slot);
    }
  }
}

/// Rewrites F, while it is still a function, to take its arguments from slots
/// and to need nothing after a call but what that call saves.
void Cycle::prepare(Function &F) {
  removeUnreachableBlocks(F);
  SmallVector<AllocaInst *> Lasting;
  for (AllocaInst *Local : collect<AllocaInst>(F))
    if (Local->isStaticAlloca() && outlivesCall(Local))
      Lasting.push_back(Local);
  S.takeLocals(F, Lasting);

  Member &Own = Members[&F];
  B.SetInsertPoint(F.front().getFirstNonPHIOrDbgOrAlloca());
  for (Argument &Arg : F.args()) {
    Own.Params.push_back(createSlot(Arg.getType()));
    Arg.replaceAllUsesWith(B.CreateLoad(Arg.getType(), Own.Params.back()));
  }

  size_t First = Calls.size();
  TailCallers.insert(&F);
  for (CallInst *Inst : collect<CallInst>(F)) {
    if (!isInner(*Inst))
      continue;
    Call &C = Calls.emplace_back(Call{Inst, &F, Inst->getCalledFunction()});
    if (makeTailCall(Inst)) {
      TailCallers.unionSets(&F, C.Callee);
      Inst->getNextNode()->eraseFromParent();
      IRBuilder<>(Inst->getParent()).CreateUnreachable();
      continue;
    }
    C.Next = SplitBlock(Inst->getParent(), Inst->getNextNode());
    if (Inst->use_empty())
      continue;
    B.SetInsertPoint(&C.Next->front());
    Value *Returned = B.CreateLoad(B.getInt64Ty(), Result);
    Inst->replaceAllUsesWith(coerce(B, Returned, Inst->getType()));
  }

  EliminateUnreachableBlocks(F);
  sinkOffsets(F);
  findSaved(F, MutableArrayRef(Calls).drop_front(First));
  Own.Start = &F.front();
  Own.Returns = collect<ReturnInst>(F);
}

/// To a backtrace, the code looks as if it had been inlined.
void Cycle::absorb(Function &F) {
  LLVMContext &Context = M.getContext();
  auto *At = DILocation::getDistinct(Context, 0, 0, Merged->getSubprogram());
  DenseMap<const MDNode *, MDNode *> Cache;
  for (Instruction *I : collect<Instruction>(F)) {
    if (const DebugLoc &Loc = I->getDebugLoc())
      I->setDebugLoc(
          DILocation::get(Context, Loc.getLine(), Loc.getCol(), Loc.getScope(),
                          DebugLoc::appendInlinedAt(Loc, At, Context, Cache)));
    // Scopes of restrict pointers and the like were about a single call.
    I->dropUnknownNonDebugMetadata(LLVMContext::MD_prof);
    if (isa<AllocaInst>(I))
      I->moveBefore(Merged->front(), Merged->front().begin());
  }
  Merged->splice(Merged->end(), &F);
}

Exit &Cycle::exitOf(Function *F) {
  Exit &E = Exits[TailCallers.getLeaderValue(F)];
  if (E.Block)
    return E;

  BasicBlock *Never = BasicBlock::Create(M.getContext(), "", Merged);
  IRBuilder<>(Never).CreateUnreachable();
  E.Block = BasicBlock::Create(M.getContext(), "", Merged);
  IRBuilder<> Here(E.Block);
  E.Record = S.top(Here);
  E.Switch = Here.CreateSwitch(Here.CreateLoad(B.getInt32Ty(), E.Record), Never);
  return E;
}

void Cycle::lowerCall(Call &C) {
  Instruction *End = C.Inst->getParent()->getTerminator();
  if (C.Next) {
    SmallVector<uint64_t> Offsets;
    uint64_t Size = Stack::HeaderSize;
    for (AllocaInst *Slot : C.Saved) {
      Offsets.push_back(Size);
      Size += alignTo(*Slot->getAllocationSize(M.getDataLayout()), 8);
    }
    unsigned Site = FirstSite + count(Sites, '\0');
    Sites += join(describe(*C.Inst), "\n") + '\0';

    B.SetInsertPoint(C.Inst);
    Value *Record = S.push(B, Site, Size);
    for (auto [Slot, Offset] : zip(C.Saved, Offsets))
      B.CreateAlignedStore(B.CreateLoad(Slot->getAllocatedType(), Slot),
                           offsetBy(B, Record, Offset), Align(8));

    Exit &E = exitOf(C.Callee);
    E.Switch->addCase(B.getInt32(Site), C.Next);
    B.SetInsertPoint(&C.Next->front());
    for (auto [Slot, Offset] : zip(C.Saved, Offsets))
      B.CreateStore(B.CreateAlignedLoad(Slot->getAllocatedType(),
                                        offsetBy(B, E.Record, Offset), Align(8)),
                    Slot);
    S.setTop(B, offsetBy(B, E.Record, Size));
  }

  Member &Callee = Members[C.Callee];
  B.SetInsertPoint(C.Inst);
  for (auto [Arg, Slot] : zip(C.Inst->args(), Callee.Params))
    B.CreateStore(Arg, Slot);
  B.CreateBr(Callee.Start);
  End->eraseFromParent();
  C.Inst->eraseFromParent();
}

void Cycle::lowerReturns(Function *F) {
  for (ReturnInst *Return : Members[F].Returns) {
    B.SetInsertPoint(Return);
    Value *Returned = Return->getReturnValue();
    B.CreateStore(Returned ? coerce(B, Returned, B.getInt64Ty())
                           : PoisonValue::get(B.getInt64Ty()),
                  Result);
    replace(Return, B.CreateBr(exitOf(F).Block));
  }
}

/// A caller from outside says in a global which function it wants.
void Cycle::lowerEntries() {
  SmallVector<Function *> Entries;
  for (Function *F : Functions)
    if (!F->use_empty())
      Entries.push_back(F);
  GlobalVariable *Wanted = nullptr;
  if (Entries.size() > 1)
    Wanted = createGlobal(M, B.getInt32Ty(), OwnPrefix + "entry");

  BasicBlock *Never = BasicBlock::Create(M.getContext(), "", Merged);
  BasicBlock *Leave = BasicBlock::Create(M.getContext(), "", Merged);
  B.SetInsertPoint(Never);
  B.SetCurrentDebugLocation({});
  B.CreateUnreachable();
  B.SetInsertPoint(Leave);
  S.setTop(B, offsetBy(B, S.top(B), Stack::HeaderSize));
  B.CreateRet(B.CreateLoad(B.getInt64Ty(), Result));

  B.SetInsertPoint(&Merged->front());
  Value *Choice = B.getInt32(0);
  if (Wanted)
    Choice = B.CreateLoad(B.getInt32Ty(), Wanted);
  SwitchInst *Switch = B.CreateSwitch(Choice, Never);

  for (auto [Index, F] : enumerate(Entries)) {
    B.SetInsertPoint(BasicBlock::Create(M.getContext(), "", Merged));
    B.SetCurrentDebugLocation({});
    Switch->addCase(B.getInt32(Index), B.GetInsertBlock());
    for (auto [Arg, Slot] : zip(Merged->args(), Members[F].Params))
      B.CreateStore(coerce(B, &Arg, Slot->getAllocatedType()), Slot);
    B.CreateBr(Members[F].Start);
    SwitchInst *Back = exitOf(F).Switch;
    if (Back->findCaseValue(B.getInt32(EntrySite)) == Back->case_default())
      Back->addCase(B.getInt32(EntrySite), Leave);

    for (User *U : make_early_inc_range(F->users())) {
      auto *Outside = cast<CallInst>(U);
      B.SetInsertPoint(Outside);
      S.push(B, EntrySite, Stack::HeaderSize);
      if (Wanted)
        B.CreateStore(B.getInt32(Index), Wanted);
      SmallVector<Value *> Args;
      for (Value *Arg : Outside->args())
        Args.push_back(coerce(B, Arg, B.getInt64Ty()));
      Args.resize(Merged->arg_size(), PoisonValue::get(B.getInt64Ty()));
      Value *Returned = B.CreateCall(Merged, Args);
      if (!Outside->use_empty())
        Returned = coerce(B, Returned, Outside->getType());
      replace(Outside, Returned);
    }
  }
}

void Cycle::merge() {
  for (Function *F : Functions)
    prepare(*F);
  for (Function *F : Functions)
    absorb(*F);
  for (Call &C : Calls)
    lowerCall(C);
  for (Function *F : Functions)
    lowerReturns(F);
  lowerEntries();
  for (Function *F : Functions)
    F->eraseFromParent();

  removeUnreachableBlocks(*Merged);
  DominatorTree Dominators(*Merged);
  PromoteMemToReg(Slots, Dominators);
}

/// Needs all calls to be direct, and their arguments to fit the registers.
std::string csd::lowerRecursion(Module &M, Stack &S) {
  std::string Sites;
  for (const FunctionSet &Functions : findCycles(M))
    Cycle(Functions, S, Sites).merge();
  return Sites;
}
