// SPDX-License-Identifier: GPL-2.0
//
// Implements setjmp() and longjmp().  A program cannot reach its return
// addresses, so longjmp() only notes where it wants to go, and returns.  So
// does each function on the way, up to the one that called setjmp():
//
//   if (setjmp(env))         me = ++count; env = {me, 1}; result = 0;
//     ...                  1:if (result) ...
//   parse();                 parse();
//                            if (target == me) {
//                              target = 0; result = value; goto *site;
//                            }
//                            if (target) return;
//
// Only the calls that may lead to longjmp() pay for this.

#include "Toolchain.h"

using namespace csd;

static constexpr StringLiteral SetNames[] = {"setjmp", "_setjmp", "sigsetjmp",
                                             "__sigsetjmp"};
static constexpr StringLiteral JumpNames[] = {"longjmp", "_longjmp",
                                              "siglongjmp"};
static constexpr StringLiteral BadJump =
    "longjmp() to a function that is not running";

namespace {

class Jumps {
public:
  explicit Jumps(Module &M) : M(M), B(M.getContext()) {}
  void run();

private:
  void defineJump(Function &F);
  BasicBlock *createExit(Function &F);
  BasicBlock *createLanding(Function &F, ArrayRef<CallInst *> Sets,
                            BasicBlock *Exit);
  void rewrite(Function &F);

  Module &M;
  IRBuilder<> B;
  FunctionSet MayJump;
  /// The call of a function that a jump is on its way to, or 0.
  GlobalVariable *Target;
  /// Which of its calls of setjmp() is to return, and what.
  GlobalVariable *Site, *Result;
  /// Numbers the calls of functions that use setjmp().
  GlobalVariable *Count;
};

} // namespace

static bool isSet(CallInst *Call) {
  auto *F = dyn_cast<Function>(Call->getCalledOperand());
  return F && F->isDeclaration() && is_contained(SetNames, F->getName()) &&
         Call->arg_size();
}

void Jumps::defineJump(Function &F) {
  F.setAttributes({});
  F.setLinkage(GlobalValue::InternalLinkage);
  F.addFnAttr(Attribute::NoInline);
  B.SetInsertPoint(createExit(F)->getTerminator());

  Value *Env = F.getArg(0), *Given = F.getArg(1);
  Value *To = B.CreateLoad(B.getInt64Ty(), Env);
  createFaultIf(B, B.CreateIsNull(To), BadJump);
  B.CreateStore(To, Target);
  B.CreateStore(B.CreateLoad(B.getInt64Ty(), offsetBy(B, Env, 8)), Site);
  B.CreateStore(B.CreateSelect(B.CreateIsNull(Given), B.getInt32(1), Given),
                Result);
}

BasicBlock *Jumps::createExit(Function &F) {
  BasicBlock *Exit = BasicBlock::Create(M.getContext(), "", &F);
  B.SetInsertPoint(Exit);
  if (F.getName() == "csd_main")
    createFault(B, BadJump);
  else if (F.getReturnType()->isVoidTy())
    B.CreateRetVoid();
  else
    B.CreateRet(PoisonValue::get(F.getReturnType()));
  return Exit;
}

/// New edges will lead to the code after each setjmp(), so values have to be in
/// memory, and locals have to keep theirs.  The optimizer takes them out again.
static void demoteValues(Function &F) {
  for (IntrinsicInst *Call : collect<IntrinsicInst>(F))
    if (Call->isLifetimeStartOrEnd())
      Call->eraseFromParent();
  for (Instruction *I : collect<Instruction>(F)) {
    auto *Local = dyn_cast<AllocaInst>(I);
    if (Local && Local->isStaticAlloca())
      Local->moveBefore(F.front(), F.front().begin());
    else if (I->isUsedOutsideOfBlock(I->getParent()))
      DemoteRegToStack(*I);
  }
  for (PHINode *Phi : collect<PHINode>(F))
    DemotePHIToStack(Phi);
}

BasicBlock *Jumps::createLanding(Function &F, ArrayRef<CallInst *> Sets,
                                 BasicBlock *Exit) {
  bool Allocates = any_of(collect<AllocaInst>(F), [](AllocaInst *Local) {
    return !Local->isStaticAlloca();
  });
  AllocaInst *Returned = createLocal(F, B.getInt32Ty());
  AllocaInst *Me = createLocal(F, B.getInt64Ty());
  startAtEntry(B, F);
  Value *Next = B.CreateAdd(B.CreateLoad(B.getInt64Ty(), Count), B.getInt64(1));
  B.CreateStore(Next, Count);
  B.CreateStore(Next, Me);

  SmallVector<std::pair<BasicBlock *, Value *>> Resumes;
  for (CallInst *Set : Sets) {
    Value *Env = Set->getArgOperand(0), *Top = nullptr;
    B.SetInsertPoint(Set);
    B.CreateStore(B.CreateLoad(B.getInt64Ty(), Me), Env);
    B.CreateStore(B.getInt64(Resumes.size()), offsetBy(B, Env, 8));
    B.CreateStore(B.getInt32(0), Returned);
    if (Allocates) {
      Top = createLocal(F, B.getPtrTy());
      B.CreateStore(B.CreateStackSave(), Top);
    }
    Resumes.push_back({SplitBlock(Set->getParent(), Set), Top});
    B.SetInsertPoint(Set);
    replace(Set, B.CreateLoad(B.getInt32Ty(), Returned));
  }
  demoteValues(F);

  BasicBlock *Landing = BasicBlock::Create(M.getContext(), "", &F);
  BasicBlock *Mine = BasicBlock::Create(M.getContext(), "", &F);
  B.SetInsertPoint(Landing);
  Value *To = B.CreateLoad(B.getInt64Ty(), Target);
  B.CreateCondBr(B.CreateICmpEQ(To, B.CreateLoad(B.getInt64Ty(), Me)), Mine,
                 Exit);
  B.SetInsertPoint(Mine);
  B.CreateStore(B.getInt64(0), Target);
  B.CreateStore(B.CreateLoad(B.getInt32Ty(), Result), Returned);
  SwitchInst *Switch = B.CreateSwitch(B.CreateLoad(B.getInt64Ty(), Site), Exit);
  for (auto [Resume, Top] : Resumes) {
    B.SetInsertPoint(BasicBlock::Create(M.getContext(), "", &F));
    Switch->addCase(B.getInt64(Switch->getNumCases()), B.GetInsertBlock());
    if (Top)
      B.CreateStackRestore(B.CreateLoad(B.getPtrTy(), Top));
    B.CreateBr(Resume);
  }
  Switch->setDefaultDest(Switch->case_begin()->getCaseSuccessor());
  return Landing;
}

/// What was promised of a result does not hold for one that nobody will read.
template <typename T> static void dropPromises(T &Callable) {
  Callable.setAttributes(Callable.getAttributes().removeAttributesAtIndex(
      Callable.getContext(), AttributeList::ReturnIndex));
  for (auto Kind : {Attribute::NoReturn, Attribute::Memory})
    Callable.removeFnAttr(Kind);
  for (unsigned I = 0; I < Callable.arg_size(); ++I)
    Callable.removeParamAttr(I, Attribute::Returned);
}

void Jumps::rewrite(Function &F) {
  SmallVector<CallInst *> Sets, Calls;
  for (CallInst *Call : collect<CallInst>(F)) {
    if (isSet(Call))
      Sets.push_back(Call);
    else if (MayJump.contains(dyn_cast<Function>(Call->getCalledOperand())))
      Calls.push_back(Call);
  }
  F.removeFnAttr(Attribute::OptimizeNone);
  if (Sets.empty() && Calls.empty())
    return;

  dropPromises(F);
  B.SetCurrentDebugLocation({});
  BasicBlock *Unwind = createExit(F);
  if (!Sets.empty())
    Unwind = createLanding(F, Sets, Unwind);

  for (CallInst *Call : Calls) {
    dropPromises(*Call);
    BasicBlock *Block = Call->getParent();
    BasicBlock *Rest = SplitBlock(Block, Call->getNextNode());
    Block->getTerminator()->eraseFromParent();
    B.SetInsertPoint(Block);
    B.SetCurrentDebugLocation(Call->getDebugLoc());
    B.CreateCondBr(B.CreateIsNull(B.CreateLoad(B.getInt64Ty(), Target)), Rest,
                   Unwind,
                   MDBuilder(M.getContext()).createLikelyBranchWeights());
  }
}

void Jumps::run() {
  Target = createGlobal(M, B.getInt64Ty(), OwnPrefix + "jump.target");
  Site = createGlobal(M, B.getInt64Ty(), OwnPrefix + "jump.site");
  Result = createGlobal(M, B.getInt32Ty(), OwnPrefix + "jump.result");
  Count = createGlobal(M, B.getInt64Ty(), OwnPrefix + "jump.count");

  Type *Params[] = {B.getPtrTy(), B.getInt32Ty()};
  for (StringRef Name : JumpNames) {
    Function *F = M.getFunction(Name);
    if (!F || !F->isDeclaration() ||
        F->getFunctionType()->params() != ArrayRef(Params))
      continue;
    defineJump(*F);
    MayJump.insert(F);
  }
  addCallers(MayJump);
  for (Function &F : M)
    rewrite(F);
}

/// Keeps the optimizer out of functions that call setjmp() until it can see the
/// jumps.  Their locals then keep their latest values even if they are not
/// volatile, which C does not promise but many programs count on.
void csd::holdBackSetJumps(Module &M) {
  for (Function &F : M) {
    if (none_of(collect<CallInst>(F), isSet))
      continue;
    F.removeFnAttr(Attribute::AlwaysInline);
    F.removeFnAttr(Attribute::OptimizeForSize);
    F.removeFnAttr(Attribute::MinSize);
    F.addFnAttr(Attribute::NoInline);
    F.addFnAttr(Attribute::OptimizeNone);
  }
}

/// Needs all calls to be direct.
void csd::lowerLongJumps(Module &M) { Jumps(M).run(); }
