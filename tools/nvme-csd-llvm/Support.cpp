// SPDX-License-Identifier: GPL-2.0
//
// What several steps need.

#include "Toolchain.h"

using namespace llvm;

void csd::fail(const Twine &Message) {
  errs() << "nvme-csd cc: " << Message << "\n";
  exit(1);
}

std::unique_ptr<MemoryBuffer> csd::readFile(StringRef Path) {
  return check(errorOrToExpected(MemoryBuffer::getFileOrSTDIN(Path)), Path);
}

void csd::replace(Instruction *Old, Value *New) {
  if (!Old->use_empty())
    Old->replaceAllUsesWith(New);
  Old->eraseFromParent();
}

bool csd::fitsRegister(Type *T) {
  return T->isPointerTy() || T->isFloatTy() || T->isDoubleTy() ||
         (T->isIntegerTy() && T->getIntegerBitWidth() <= 64);
}

Value *csd::coerce(IRBuilderBase &B, Value *V, Type *To, bool Signed) {
  Type *From = V->getType();
  if (From == To)
    return V;
  if (!fitsRegister(From) || !fitsRegister(To))
    return Constant::getNullValue(To);

  const DataLayout &DL = B.GetInsertBlock()->getDataLayout();
  V = B.CreateBitOrPointerCast(V, B.getIntNTy(DL.getTypeSizeInBits(From)));
  V = B.CreateIntCast(V, B.getIntNTy(DL.getTypeSizeInBits(To)), Signed);
  return B.CreateBitOrPointerCast(V, To);
}

AllocaInst *csd::createLocal(Function &F, Type *T) {
  return IRBuilder<>(&F.front(), F.front().begin()).CreateAlloca(T);
}

Value *csd::offsetBy(IRBuilderBase &B, Value *Pointer, int64_t Offset) {
  return Offset ? B.CreatePtrAdd(Pointer, B.getInt64(Offset)) : Pointer;
}

GlobalVariable *csd::createGlobal(Module &M, Type *T, const Twine &Name) {
  auto *G = new GlobalVariable(M, T, false, GlobalValue::InternalLinkage,
                               Constant::getNullValue(T), Name);
  G->setAlignment(Align(8));
  return G;
}

Function *csd::createFunction(Module &M, FunctionType *T, const Twine &Name) {
  Function *F = Function::Create(T, GlobalValue::InternalLinkage, Name, M);
  F->setDoesNotThrow();
  BasicBlock::Create(M.getContext(), "", F);
  return F;
}

void csd::createFault(IRBuilderBase &B, StringRef Message) {
  Module &M = *B.GetInsertBlock()->getModule();
  std::string Name = (OwnPrefix + Message).str();
  GlobalVariable *Text = M.getNamedGlobal(Name);
  if (!Text)
    Text = B.CreateGlobalString(Message, Name);

  CallInst *Call = B.CreateCall(
      M.getOrInsertFunction("csd_abort", B.getVoidTy(), B.getPtrTy()), Text);
  Call->setDoesNotReturn();
  Call->setDoesNotThrow();
  Call->addFnAttr(Attribute::Cold);
  // One call for several faults would name the wrong line for all but one.
  Call->setCannotMerge();
  B.CreateUnreachable();
}

void csd::createFaultIf(IRBuilderBase &B, Value *Condition, StringRef Message) {
  Instruction *Next = &*B.GetInsertPoint();
  DebugLoc Loc = B.getCurrentDebugLocation();
  Instruction *End = SplitBlockAndInsertIfThen(Condition, Next, true);

  B.SetInsertPoint(End->getParent());
  End->eraseFromParent();
  createFault(B, Message);
  B.SetInsertPoint(Next);
  B.SetCurrentDebugLocation(Loc);
}

void csd::addCallers(FunctionSet &Functions) {
  for (size_t I = 0; I < Functions.size(); ++I)
    for (Use &U : Functions[I]->uses())
      if (auto *Call = dyn_cast<CallInst>(U.getUser()))
        if (Call->isCallee(&U))
          Functions.insert(Call->getFunction());
}
