// SPDX-License-Identifier: GPL-2.0
//
// A target gives each function one frame, and so refuses recursion.  Here the
// functions of each cycle in the call graph become one function, and the calls
// among them jumps:
//
//   f(n):                    f:  ...
//     ...                        site on top = 2; n = n - 1; goto f
//     x = f(n - 1)           2:  x = result
//     return x + 1               result = x + 1
//                                switch (site on top) { 1: return; 2: goto 2 }
//
// Frames.cpp has first put what is needed after a call on the software stack.

#include "Toolchain.h"

using namespace csd;

namespace {

struct Member {
  BasicBlock *Start;
  SmallVector<AllocaInst *> Params;
  SmallVector<ReturnInst *> Returns;
};

/// Where a function's returns go, and those of all that it tail-calls.
struct Exit {
  BasicBlock *Block = nullptr;
  SwitchInst *Switch;
};

/// While the code is rearranged, values that cross the new edges are in slots,
/// which are locals that end up in registers again.
class Cycle {
public:
  Cycle(const FunctionSet &Functions, Stack &S,
        std::vector<std::string> &Sites);
  void merge();

private:
  AllocaInst *createSlot(Type *T);
  AllocaInst *paramSlot(Argument &Arg);
  void prepare(Function &F);
  void absorb(Function &F);
  Exit &exitOf(Function *F);
  void lowerCall(InnerCall &C);
  void lowerReturns(Function *F);
  void lowerEntries();

  const FunctionSet &Functions;
  Stack &S;
  std::vector<std::string> &Sites;
  Module &M;
  IRBuilder<> B;
  Function *Merged;
  /// What a call has returned, and the record that it has returned to.
  AllocaInst *Result, *Resumed;
  SmallVector<AllocaInst *> Slots;
  SmallVector<InnerCall> Calls;
  DenseMap<std::pair<unsigned, Type *>, AllocaInst *> ParamSlots;
  DenseMap<Function *, Member> Members;
  EquivalenceClasses<Function *> TailCallers;
  DenseMap<Function *, Exit> Exits;
};

} // namespace

Cycle::Cycle(const FunctionSet &Functions, Stack &S,
             std::vector<std::string> &Sites)
    : Functions(Functions), S(S), Sites(Sites), M(*Functions[0]->getParent()),
      B(M.getContext()) {
  size_t NumParams = 0;
  for (Function *F : Functions)
    NumParams = std::max(NumParams, F->arg_size());
  SmallVector<Type *> Params(NumParams, B.getInt64Ty());
  Merged = createFunction(M, FunctionType::get(B.getInt64Ty(), Params, false),
                          CyclePrefix);
  if (any_of(Functions, [](Function *F) { return F->hasOptSize(); }))
    Merged->addFnAttr(Attribute::OptimizeForSize);
  Result = createSlot(B.getInt64Ty());
  Resumed = createSlot(B.getPtrTy());
  nameFunction(*Merged);
}

AllocaInst *Cycle::createSlot(Type *T) {
  return Slots.emplace_back(createLocal(*Merged, T));
}

/// A slot is filled just before the jump that empties it, so functions share
/// them.
AllocaInst *Cycle::paramSlot(Argument &Arg) {
  AllocaInst *&Slot = ParamSlots[{Arg.getArgNo(), Arg.getType()}];
  if (!Slot)
    Slot = createSlot(Arg.getType());
  return Slot;
}

/// Rewrites F, while it is still a function, to take its arguments from slots
/// and to need nothing after a call but its frame.
void Cycle::prepare(Function &F) {
  removeUnreachableBlocks(F);
  Member &Own = Members[&F];
  startAtEntry(B, F);
  for (Argument &Arg : F.args()) {
    Own.Params.push_back(paramSlot(Arg));
    Arg.replaceAllUsesWith(B.CreateLoad(Arg.getType(), Own.Params.back()));
  }

  TailCallers.insert(&F);
  for (InnerCall &C : createFrame(F, Functions, S, Resumed)) {
    Calls.push_back(C);
    if (!C.Next)
      TailCallers.unionSets(&F, C.Call->getCalledFunction());
  }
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
  Value *Record = S.top(Here);
  Value *Site = Here.CreateLoad(B.getInt32Ty(), Record);
  // A backtrace would show a call that has ended.
  Here.CreateStore(B.getInt32(NoSite), Record);
  Here.CreateStore(Record, Resumed);
  E.Switch = Here.CreateSwitch(Site, Never);
  return E;
}

void Cycle::lowerCall(InnerCall &C) {
  Function *Callee = C.Call->getCalledFunction();
  if (C.Next) {
    ConstantInt *Site = B.getInt32(FirstSite + Sites.size());
    Sites.push_back(join(describe(*C.Call), "\n"));
    C.SetSite->setOperand(0, Site);
    exitOf(Callee).Switch->addCase(Site, C.Next);
  }
  if (C.Result) {
    B.SetInsertPoint(C.Result);
    Value *Returned = B.CreateLoad(B.getInt64Ty(), Result);
    replace(C.Result, coerce(B, Returned, C.Result->getType()));
  }

  B.SetInsertPoint(C.Call);
  for (auto [Arg, Slot] : zip(C.Call->args(), Members[Callee].Params))
    B.CreateStore(Arg, Slot);
  B.CreateBr(Members[Callee].Start);
  C.Call->getNextNode()->eraseFromParent();
  C.Call->eraseFromParent();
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
  for (InnerCall &C : Calls)
    lowerCall(C);
  for (Function *F : Functions)
    lowerReturns(F);
  lowerEntries();
  for (Function *F : Functions)
    F->eraseFromParent();

  removeUnreachableBlocks(*Merged);
  DominatorTree Dominators(*Merged);
  PromoteMemToReg(Slots, Dominators);

  // Most of what is loaded after a call is not used before the next.
  SmallVector<WeakTrackingVH> Unused;
  for (Instruction &I : instructions(Merged))
    if (isInstructionTriviallyDead(&I))
      Unused.push_back(&I);
  RecursivelyDeleteTriviallyDeadInstructions(Unused);
}

/// Needs all calls to be direct, and their arguments to fit the registers.
std::string csd::lowerRecursion(Module &M, Stack &S) {
  std::vector<std::string> Sites;
  for (const FunctionSet &Functions : findCycles(M))
    Cycle(Functions, S, Sites).merge();
  return join(Sites, StringRef("\0", 1));
}
