// SPDX-License-Identifier: GPL-2.0
//
// A BPF call has five registers for arguments and one for the result.  All else
// goes through memory:
//
//   f(big)                   copy = big; f(&copy)
//   printf(s, 1, 2.0)        slots = {1, 2.0}; printf(s, &slots)
//   g(a, b, c, d, e, x)      csd.arguments = x; g(a, b, c, d, e)
//
// One csd.arguments serves all calls, since a function reads it first of all.

#include "Toolchain.h"

using namespace csd;

static constexpr unsigned NumRegisters = 5;
static constexpr Align SlotAlign = Align::Constant<8>();

static uint64_t slotSize(Module &M, Type *T) {
  return alignTo(M.getDataLayout().getTypeAllocSize(T), SlotAlign);
}

/// Returns a local that lives only while Call runs.
static AllocaInst *createTemporary(CallInst *Call, Type *T) {
  AllocaInst *Local = createLocal(*Call->getFunction(), T);
  IRBuilder<>(Call).CreateLifetimeStart(Local);
  IRBuilder<>(Call->getNextNode()).CreateLifetimeEnd(Local);
  Call->setTailCallKind(CallInst::TCK_None);
  return Local;
}

/// Moves the body of F to a function of type T.  F keeps its uses and its
/// arguments, which the caller has to replace.
static Function *moveBody(Function &F, FunctionType *T) {
  Function *New = Function::Create(T, F.getLinkage());
  F.getParent()->getFunctionList().insert(F.getIterator(), New);
  New->takeName(&F);
  New->addFnAttrs(AttrBuilder(F.getContext(), F.getAttributes().getFnAttrs()));
  New->removeFnAttr(Attribute::Memory);
  New->removeFnAttr(Attribute::AllocSize);
  New->setSubprogram(F.getSubprogram());
  New->splice(New->end(), &F);
  return New;
}

static CallInst *repeatCall(IRBuilderBase &B, CallInst *Old, Function *Callee,
                            ArrayRef<Value *> Args) {
  CallInst *New = B.CreateCall(Callee, Args);
  New->setCallingConv(Callee->getCallingConv());
  for (auto Kind : {Attribute::NoMerge, Attribute::NoInline, Attribute::Cold})
    if (Old->hasFnAttr(Kind))
      New->addFnAttr(Kind);
  return New;
}

/// Whether clang has made this integer of a structure or a complex number.  It
/// does not promise that a structure is free of undefined padding.
static bool isCoerced(CallInst *Call, unsigned Index) {
  if (!Call->paramHasAttr(Index, Attribute::NoUndef))
    return true;
  auto *Load = dyn_cast<LoadInst>(Call->getArgOperand(Index));
  auto *From = Load ? dyn_cast<AllocaInst>(Load->getPointerOperand()) : nullptr;
  auto *T = From ? dyn_cast<StructType>(From->getAllocatedType()) : nullptr;
  return T && T->isLiteral();
}

/// A caller passes nothing for a structure of size zero, and so va_arg() must
/// not take the next argument for it.
static void dropEmptyAggregates(Function &F) {
  for (MemCpyInst *Copy : collect<MemCpyInst>(F)) {
    auto *Next = dyn_cast<VAArgInst>(Copy->getRawSource());
    auto *Length = dyn_cast<ConstantInt>(Copy->getLength());
    if (Next && Length && Length->isZero())
      replace(Next, Constant::getNullValue(Next->getType()));
  }
}

/// For BPF, clang passes a small structure in integers, but has va_arg() expect
/// a pointer to it.  Only its unoptimized code shows which integers these are.
void csd::markVariadicAggregates(Module &M) {
  for (Function &F : M) {
    dropEmptyAggregates(F);
    for (CallInst *Call : collect<CallInst>(F)) {
      if (isa<IntrinsicInst>(Call))
        continue;
      for (unsigned I = Call->getFunctionType()->getNumParams();
           I < Call->arg_size(); ++I) {
        Value *Arg = Call->getArgOperand(I);
        Type *T = Arg->getType();
        if (!T->isArrayTy() && !(T->isIntegerTy() && isCoerced(Call, I)))
          continue;
        AllocaInst *Copy = createTemporary(Call, T);
        IRBuilder<>(Call).CreateStore(Arg, Copy);
        Call->removeParamAttrs(
            I, AttributeFuncs::typeIncompatible(Copy->getType()));
        Call->setArgOperand(I, Copy);
      }
    }
  }
}

void csd::copyByValueArguments(Module &M) {
  for (Function &F : M) {
    for (CallInst *Call : collect<CallInst>(F)) {
      for (unsigned I = 0; I < Call->arg_size(); ++I) {
        Call->removeParamAttr(I, Attribute::StructRet);
        if (!Call->isByValArgument(I))
          continue;
        Type *T = Call->getParamByValType(I);
        AllocaInst *Copy = createTemporary(Call, T);
        Copy->setAlignment(
            std::max(Copy->getAlign(), Call->getParamAlign(I).valueOrOne()));
        IRBuilder<>(Call).CreateMemCpy(Copy, Copy->getAlign(),
                                       Call->getArgOperand(I), Align(1),
                                       M.getDataLayout().getTypeAllocSize(T));
        Call->setArgOperand(I, Copy);
        Call->removeParamAttr(I, Attribute::ByVal);
        Call->removeFnAttr(Attribute::Memory);
      }
    }
  }

  // What was a function's own copy is now memory of its caller.
  for (Function &F : M) {
    for (Argument &Arg : F.args()) {
      // The back end refuses this mark on what is a pointer like any other.
      Arg.removeAttr(Attribute::StructRet);
      if (!Arg.hasByValAttr())
        continue;
      Arg.removeAttr(Attribute::ByVal);
      Arg.addAttr(Attribute::NoAlias);
      F.removeFnAttr(Attribute::Memory);
    }
  }
}

/// Gives each call the type of its callee.  They differ where C lets them, as
/// with main() and functions without prototypes, and where a pointer was cast.
void csd::adaptCalls(Module &M) {
  for (Function &F : M) {
    for (CallInst *Call : collect<CallInst>(F)) {
      auto *Callee = dyn_cast<Function>(Call->getCalledOperand());
      if (!Callee || Callee->isDeclaration() ||
          Callee->getFunctionType() == Call->getFunctionType())
        continue;

      IRBuilder<> B(Call);
      SmallVector<Value *> Args(Call->args());
      if (!Callee->isVarArg() || Args.size() < Callee->arg_size())
        Args.resize(Callee->arg_size(), B.getInt64(0));
      for (Argument &Param : Callee->args()) {
        unsigned I = Param.getArgNo();
        bool Signed = Call->getAttributes().hasParamAttr(I, Attribute::SExt);
        Args[I] = coerce(B, Args[I], Param.getType(), Signed);
      }

      Value *Result = repeatCall(B, Call, Callee, Args);
      if (!Call->use_empty())
        Result = coerce(B, Result, Call->getType(),
                        Callee->hasRetAttribute(Attribute::SExt));
      replace(Call, Result);
    }
  }
}

/// A va_list is a pointer to the next slot.
static void lowerListUses(Function &F, Value *Slots) {
  for (Instruction *I : collect<Instruction>(F)) {
    IRBuilder<> B(I);
    if (auto *Next = dyn_cast<VAArgInst>(I)) {
      Value *List = Next->getPointerOperand();
      Value *Slot = B.CreateLoad(B.getPtrTy(), List);
      B.CreateStore(offsetBy(B, Slot, slotSize(*F.getParent(), I->getType())),
                    List);
      replace(I, B.CreateAlignedLoad(I->getType(), Slot, SlotAlign));
    } else if (auto *Start = dyn_cast<VAStartInst>(I)) {
      replace(I, B.CreateStore(Slots, Start->getArgList()));
    } else if (auto *Copy = dyn_cast<VACopyInst>(I)) {
      Value *Slot = B.CreateLoad(B.getPtrTy(), Copy->getSrc());
      replace(I, B.CreateStore(Slot, Copy->getDest()));
    } else if (isa<VAEndInst>(I)) {
      I->eraseFromParent();
    }
  }
}

static void passInSlots(CallInst *Call, Function *Callee) {
  Module &M = *Callee->getParent();
  unsigned NumFixed = Callee->arg_size() - 1;
  uint64_t Size = 0;
  for (Value *Arg : drop_begin(Call->args(), NumFixed))
    Size += slotSize(M, Arg->getType());

  IRBuilder<> B(Call);
  Value *Slots = ConstantPointerNull::get(B.getPtrTy());
  if (Size)
    Slots = createTemporary(Call, ArrayType::get(B.getInt64Ty(), Size / 8));
  uint64_t Offset = 0;
  for (Value *Arg : drop_begin(Call->args(), NumFixed)) {
    // Programs get away with 0 for NULL, and with an int for %lu.
    if (Arg->getType()->isIntegerTy(32))
      Arg = B.CreateZExt(Arg, B.getInt64Ty());
    B.CreateAlignedStore(Arg, offsetBy(B, Slots, Offset), SlotAlign);
    Offset += slotSize(M, Arg->getType());
  }

  SmallVector<Value *> Args(Call->arg_begin(), Call->arg_begin() + NumFixed);
  Args.push_back(Slots);
  replace(Call, repeatCall(B, Call, Callee, Args));
}

/// Needs all calls to be direct, and of their callee's type.
void csd::lowerVariadics(Module &M) {
  for (Function &F : make_early_inc_range(M)) {
    if (!F.isVarArg() || F.isDeclaration()) {
      lowerListUses(F, nullptr);
      continue;
    }

    SmallVector<Type *> Params(F.getFunctionType()->params());
    Params.push_back(PointerType::getUnqual(M.getContext()));
    Function *New =
        moveBody(F, FunctionType::get(F.getReturnType(), Params, false));
    for (Argument &Arg : F.args())
      Arg.replaceAllUsesWith(New->getArg(Arg.getArgNo()));
    lowerListUses(*New, New->getArg(F.arg_size()));

    F.removeDeadConstantUsers();
    for (User *U : make_early_inc_range(F.users()))
      passInSlots(cast<CallInst>(U), New);
    F.eraseFromParent();
  }
}

namespace {

/// Where the arguments and the result of a function go.
struct Convention {
  explicit Convention(Function &F);

  /// For each argument, its place in memory if it is not in a register.
  SmallVector<std::optional<uint64_t>> Offsets;
  bool ResultInMemory;
  uint64_t Size = 0;
  FunctionType *Packed;
};

} // namespace

Convention::Convention(Function &F) {
  SmallVector<Type *> Registers;
  for (Type *T : F.getFunctionType()->params()) {
    if (fitsRegister(T) && Registers.size() < NumRegisters) {
      Registers.push_back(T);
      Offsets.push_back(std::nullopt);
    } else {
      Offsets.push_back(Size);
      Size += slotSize(*F.getParent(), T);
    }
  }

  Type *Result = F.getReturnType();
  ResultInMemory = !Result->isVoidTy() && !fitsRegister(Result);
  if (ResultInMemory) {
    Size = std::max(Size, slotSize(*F.getParent(), Result));
    Result = Type::getVoidTy(F.getContext());
  }
  Packed = FunctionType::get(Result, Registers, false);
}

static void pack(Function &F, const Convention &C, Value *Memory) {
  Function *New = moveBody(F, C.Packed);
  IRBuilder<> B(&*New->front().getFirstNonPHIOrDbgOrAlloca());
  Argument *Register = New->arg_begin();
  for (auto [Arg, Offset] : zip(F.args(), C.Offsets)) {
    if (Offset)
      Arg.replaceAllUsesWith(B.CreateAlignedLoad(
          Arg.getType(), offsetBy(B, Memory, *Offset), SlotAlign));
    else
      Arg.replaceAllUsesWith(Register++);
  }

  if (C.ResultInMemory) {
    for (ReturnInst *Return : collect<ReturnInst>(*New)) {
      B.SetInsertPoint(Return);
      B.CreateAlignedStore(Return->getReturnValue(), Memory, SlotAlign);
      replace(Return, B.CreateRetVoid());
    }
  }

  F.removeDeadConstantUsers();
  for (User *U : make_early_inc_range(F.users())) {
    auto *Call = cast<CallInst>(U);
    SmallVector<Value *> Args;
    B.SetInsertPoint(Call);
    for (auto [Arg, Offset] : zip(Call->args(), C.Offsets)) {
      if (Offset)
        B.CreateAlignedStore(Arg, offsetBy(B, Memory, *Offset), SlotAlign);
      else
        Args.push_back(Arg);
    }
    Value *Result = repeatCall(B, Call, New, Args);
    if (C.ResultInMemory)
      Result = B.CreateAlignedLoad(Call->getType(), Memory, SlotAlign);
    replace(Call, Result);
  }
  F.eraseFromParent();
}

void csd::packArguments(Module &M) {
  SmallVector<std::pair<Function *, Convention>> Work;
  uint64_t Size = 0;
  for (Function &F : M) {
    if (F.isDeclaration())
      continue;
    Convention C(F);
    Size = std::max(Size, C.Size);
    if (C.Packed != F.getFunctionType())
      Work.push_back({&F, C});
  }
  if (Work.empty())
    return;

  Type *Bytes = ArrayType::get(Type::getInt8Ty(M.getContext()), Size);
  GlobalVariable *Memory = createGlobal(M, Bytes, OwnPrefix + "arguments");
  for (auto &[F, C] : Work)
    pack(*F, C, Memory);
}
