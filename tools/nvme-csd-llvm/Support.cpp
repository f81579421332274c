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

/// A stream ends the process if it is destroyed with an error.
static Error writeAll(raw_fd_ostream &OS, StringRef Data) {
  OS << Data;
  OS.flush();
  std::error_code Code = OS.error();
  OS.clear_error();
  return errorCodeToError(Code);
}

Error csd::replaceFile(StringRef Path, StringRef Data) {
  // A device, a pipe or a link must stay what it is.
  sys::fs::file_status Status;
  if (Path == "-" || (!sys::fs::status(Path, Status, /*Follow=*/false) &&
                      !sys::fs::is_regular_file(Status))) {
    std::error_code Code;
    raw_fd_ostream OS(Path, Code);
    return Code ? errorCodeToError(Code) : writeAll(OS, Data);
  }

  auto Draft = sys::fs::TempFile::create(Path + ".%%%%%%");
  if (!Draft)
    return Draft.takeError();
  raw_fd_ostream OS(Draft->FD, /*shouldClose=*/false);
  if (Error E = writeAll(OS, Data))
    return joinErrors(std::move(E), Draft->discard());
  return Draft->keep(Path);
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

void csd::startAtEntry(IRBuilderBase &B, Function &F) {
  // A check would end the entry block, and cut later locals off.
  for (AllocaInst *Local : collect<AllocaInst>(F))
    if (Local->isStaticAlloca() && Local != &F.front().front())
      Local->moveBefore(F.front(), F.front().begin());

  B.SetInsertPoint(F.front().getFirstNonPHIOrDbgOrAlloca());
  if (DISubprogram *Scope = F.getSubprogram())
    B.SetCurrentDebugLocation(
        DILocation::get(F.getContext(), Scope->getLine(), 0, Scope));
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

std::vector<csd::FunctionSet> csd::findCycles(Module &M) {
  std::vector<FunctionSet> Cycles;
  CallGraph Graph(M);
  for (auto Part = scc_begin(&Graph); !Part.isAtEnd(); ++Part) {
    if (!Part.hasCycle())
      continue;
    FunctionSet &Functions = Cycles.emplace_back();
    for (CallGraphNode *Node : *Part)
      Functions.insert(Node->getFunction());
  }
  return Cycles;
}
