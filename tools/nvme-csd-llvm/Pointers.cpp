// SPDX-License-Identifier: GPL-2.0
//
// Turns the addresses of functions and labels into numbers, and their uses into
// switches:
//
//   p = compare;             p = 0x40000010;
//   p(a, b);                 switch (p) {
//                            case 0x40000010: compare(a, b); ...
//
// The call graph is then complete, so that recursion can be found in it, and a
// small callback can be inlined.

#include "Toolchain.h"

using namespace csd;

/// Above all data, so that no object has the address of a function.
static constexpr uint64_t FirstFunction = 0x40000000;

void csd::lowerComputedGotos(Module &M) {
  IRBuilder<> B(M.getContext());
  for (Function &F : M) {
    DenseMap<BasicBlock *, ConstantInt *> Numbers;
    for (BasicBlock &Label : F) {
      BlockAddress *Address = BlockAddress::lookup(&Label);
      if (!Address)
        continue;
      ConstantInt *Number = B.getInt64(Numbers.size() + 1);
      Numbers[&Label] = Number;
      Address->replaceAllUsesWith(
          ConstantExpr::getIntToPtr(Number, B.getPtrTy()));
      Address->destroyConstant();
    }

    for (IndirectBrInst *Jump : collect<IndirectBrInst>(F)) {
      BasicBlock *Bad = BasicBlock::Create(M.getContext(), "", &F);
      B.SetInsertPoint(Jump);
      SwitchInst *Switch = B.CreateSwitch(
          B.CreatePtrToInt(Jump->getAddress(), B.getInt64Ty()), Bad);
      SmallPtrSet<BasicBlock *, 16> Seen;
      for (BasicBlock *Label : Jump->successors())
        if (Seen.insert(Label).second)
          Switch->addCase(Numbers[Label], Label);
      Jump->eraseFromParent();
      B.SetInsertPoint(Bad);
      createFault(B, "goto through a pointer that leads to no label");
    }
  }
}

/// Whether C allows the call, or it only ignores the result.
static bool matches(FunctionType *Call, Function *F) {
  FunctionType *T = F->getFunctionType();
  return T->params() == Call->params() && T->isVarArg() == Call->isVarArg() &&
         (T->getReturnType() == Call->getReturnType() ||
          Call->getReturnType()->isVoidTy());
}

/// Whether the call would work on a usual machine, though C forbids it.
static bool fits(FunctionType *Call, Function *F) {
  auto Alike = [](Type *A, Type *B) {
    return A == B || (A->isIntOrPtrTy() && B->isIntOrPtrTy());
  };
  Type *Result = Call->getReturnType();
  return F->arg_size() <= Call->getNumParams() &&
         all_of(F->args(),
                [&](Argument &Arg) {
                  return Alike(Arg.getType(),
                               Call->getParamType(Arg.getArgNo()));
                }) &&
         (Result->isVoidTy() || F->getReturnType()->isVoidTy() ||
          Alike(Result, F->getReturnType()));
}

namespace {

class Dispatchers {
public:
  explicit Dispatchers(Module &M);
  void run();

private:
  Function *define(FunctionType *Call, FunctionType *T, bool Exact);

  Module &M;
  SmallVector<CallInst *> Calls;
  SmallVector<Function *> Taken;
  SmallPtrSet<Function *, 16> MayBeCast;
};

} // namespace

/// Programs do call functions through pointers of other types.  If any pointer
/// could lead anywhere, though, all that prints would seem to be recursive.  So
/// that is allowed where it makes no cycle, or where there is no other way for
/// the function to be called.
Dispatchers::Dispatchers(Module &M) : M(M) {
  FunctionSet UsesPointers;
  SmallPtrSet<FunctionType *, 16> Types;
  for (Function &F : M) {
    for (CallInst *Call : collect<CallInst>(F)) {
      if (isa<Function, InlineAsm>(Call->getCalledOperand()))
        continue;
      Calls.push_back(Call);
      Types.insert(Call->getFunctionType());
      UsesPointers.insert(&F);
    }
  }
  addCallers(UsesPointers);

  for (Function &F : M) {
    F.removeDeadConstantUsers();
    if (all_of(F.uses(), [](Use &U) {
          auto *Call = dyn_cast<CallInst>(U.getUser());
          return Call && Call->isCallee(&U);
        }))
      continue;
    Taken.push_back(&F);
    bool Matched = any_of(Types, [&](auto *T) { return matches(T, &F); });
    if (!UsesPointers.contains(&F) ||
        (!Matched && !F.hasFnAttribute(LibraryAttr)))
      MayBeCast.insert(&F);
  }
}

static uint64_t addressOf(size_t Index) { return FirstFunction + 16 * Index; }

/// T has the arguments of a call of type Call, and then the pointer.  Functions
/// of other types get a second switch, so that they do not slow the first.
Function *Dispatchers::define(FunctionType *Call, FunctionType *T, bool Exact) {
  Function *D = createFunction(M, T, OwnPrefix + "call");
  SmallVector<Value *> Args(make_pointer_range(D->args()));
  auto Return = [&](IRBuilderBase &B, Value *Result) {
    B.CreateRet(T->getReturnType()->isVoidTy() ? nullptr : Result);
  };

  IRBuilder<> B(&D->front());
  BasicBlock *Other = BasicBlock::Create(M.getContext(), "", D);
  SwitchInst *Switch =
      B.CreateSwitch(B.CreatePtrToInt(Args.back(), B.getInt64Ty()), Other);
  FunctionType *Direct =
      FunctionType::get(T->getReturnType(), T->params().drop_back(), false);
  // A long table of functions would be inlined into one that is huge.
  constexpr long MaxInlined = 8;
  bool MayInline = Exact && count_if(Taken, [&](Function *F) {
                              return matches(Call, F);
                            }) <= MaxInlined;
  for (auto [Index, F] : enumerate(Taken)) {
    if (matches(Call, F) != Exact ||
        (!Exact && !(MayBeCast.contains(F) && fits(Direct, F))))
      continue;
    B.SetInsertPoint(BasicBlock::Create(M.getContext(), "", D));
    Switch->addCase(B.getInt64(addressOf(Index)), B.GetInsertBlock());
    CallInst *Case = B.CreateCall(Direct, F, ArrayRef(Args).drop_back());
    Case->setCallingConv(F->getCallingConv());
    if (!MayInline)
      Case->setIsNoInline();
    Return(B, Case);
  }

  B.SetInsertPoint(Other);
  if (Exact) {
    Return(B, B.CreateCall(define(Call, T, false), Args));
    return D;
  }
  createFault(B,
              "call through a pointer that leads to no function of its type");
  if (Switch->getNumCases()) {
    D->addFnAttr(Attribute::NoInline);
    D->addFnAttr(Attribute::Cold);
  }
  return D;
}

void Dispatchers::run() {
  IRBuilder<> B(M.getContext());
  for (auto [Index, F] : enumerate(Taken)) {
    Constant *Address =
        ConstantExpr::getIntToPtr(B.getInt64(addressOf(Index)), B.getPtrTy());
    F->replaceUsesWithIf(Address, [](Use &U) {
      auto *Call = dyn_cast<CallInst>(U.getUser());
      return !Call || !Call->isCallee(&U);
    });
  }

  DenseMap<std::pair<FunctionType *, FunctionType *>, Function *> Made;
  for (CallInst *Call : Calls) {
    SmallVector<Value *> Args(Call->args());
    Args.push_back(Call->getCalledOperand());
    SmallVector<Type *> Params;
    for (Value *Arg : Args)
      Params.push_back(Arg->getType());
    FunctionType *T = FunctionType::get(Call->getType(), Params, false);

    Function *&D = Made[{Call->getFunctionType(), T}];
    if (!D)
      D = define(Call->getFunctionType(), T, true);
    B.SetInsertPoint(Call);
    replace(Call, B.CreateCall(D, Args));
  }
}

void csd::lowerFunctionPointers(Module &M) { Dispatchers(M).run(); }
