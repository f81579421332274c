// SPDX-License-Identifier: GPL-2.0
//
// What a linker does besides joining objects: it makes the entry point, calls
// constructors, explains what is undefined, and lays the globals out.

#include "Toolchain.h"

using namespace csd;

static constexpr StringLiteral MemoryRoutines[] = {"memcpy", "memmove",
                                                   "memset"};

/// Defines Name to call what the list ListName holds, in order of priority.
static Function *defineRunner(Module &M, StringRef ListName, StringRef Name,
                              bool Backwards) {
  SmallVector<std::pair<uint64_t, Value *>> Calls;
  if (GlobalVariable *List = M.getNamedGlobal(ListName)) {
    for (Value *Item : List->getInitializer()->operands()) {
      auto *Fields = cast<User>(Item);
      auto *Priority = cast<ConstantInt>(Fields->getOperand(0));
      Calls.push_back({Priority->getZExtValue(), Fields->getOperand(1)});
    }
    List->eraseFromParent();
  }
  stable_sort(Calls, less_first());
  if (Backwards)
    std::reverse(Calls.begin(), Calls.end());

  auto *T = FunctionType::get(Type::getVoidTy(M.getContext()), false);
  Function *Runner = createFunction(M, T, OwnPrefix + Name);
  IRBuilder<> B(&Runner->front());
  for (auto &Call : Calls)
    B.CreateCall(T, Call.second);
  B.CreateRetVoid();

  if (Function *Declared = M.getFunction(Name))
    Declared->replaceAllUsesWith(Runner);
  return Runner;
}

/// The program's own entry may be recursive or have its address taken, so the
/// target gets one that nothing else refers to.
static Function *defineEntry(Module &M, Function &Own) {
  Function *Before =
      defineRunner(M, "llvm.global_ctors", "__csd_run_constructors", false);
  Function *After =
      defineRunner(M, "llvm.global_dtors", "__csd_run_destructors", true);
  bool HasStartUp = !Before->use_empty();

  if (Own.arg_size() > 5 || Own.hasStructRetAttr())
    fail(Own.getName() + "() cannot be the entry: it must take at most five "
                         "arguments, and return a number");
  if (GlobalValue *Taken = M.getNamedValue("csd_main"))
    Taken->setName("csd_main.own");
  auto *T = FunctionType::get(Type::getInt64Ty(M.getContext()),
                              Own.getFunctionType()->params(), false);
  Function *Entry = createFunction(M, T, OwnPrefix + "start");
  // Backtraces know it by its first name, and so leave it out.
  nameFunction(*Entry);
  Entry->setName("csd_main");
  IRBuilder<> B(&Entry->front());
  if (!HasStartUp)
    B.CreateCall(Before);
  SmallVector<Value *> Args(make_pointer_range(Entry->args()));
  Value *Result = B.CreateCall(&Own, Args);
  if (!HasStartUp)
    B.CreateCall(After);
  B.CreateRet(coerce(B, Result, B.getInt64Ty()));
  return Entry;
}

/// Each object may have its own .csd.abi or .csd.signed.  The program gets one
/// of each, with the highest value.
static void keepNotes(Module &M) {
  MapVector<StringRef, GlobalVariable *> Notes;
  auto ValueOf = [](GlobalVariable *G) {
    auto *Number = dyn_cast<ConstantInt>(G->getInitializer());
    return Number ? Number->getZExtValue() : 0;
  };
  for (GlobalVariable &G : M.globals()) {
    if (!G.getSection().starts_with(".csd.") || G.isDeclaration())
      continue;
    GlobalVariable *&Best = Notes[G.getSection()];
    if (!Best || ValueOf(&G) > ValueOf(Best))
      Best = &G;
  }

  removeFromUsedLists(M, [](Constant *) { return true; });
  for (auto &Note : Notes)
    appendToUsed(M, Note.second);
}

static void dropAttributes(Function &F) {
  // They would stop inlining, and no pass knows of a library any more.
  AttributeMask Mask;
  for (Attribute A : F.getAttributes().getFnAttrs())
    if (A.isStringAttribute() && A.getKindAsString().starts_with("no-builtin"))
      Mask.addAttribute(A.getKindAsString());
  F.removeFnAttrs(Mask);
  // A backtrace counts instructions from the start of a single section.
  F.setSection("");
  F.setAlignment(MaybeAlign());
}

/// Replaces the array that the C library's malloc() divides up.
void csd::resizeHeap(Module &M, uint64_t Size) {
  GlobalVariable *Heap = M.getNamedGlobal("__csd_heap");
  GlobalVariable *HeapSize = M.getNamedGlobal("__csd_heap_size");
  if (!Heap || !HeapSize)
    return;
  IRBuilder<> B(M.getContext());
  GlobalVariable *New =
      createGlobal(M, ArrayType::get(B.getInt8Ty(), Size), OwnPrefix + "heap");
  New->setAlignment(Heap->getAlign());
  Heap->replaceAllUsesWith(New);
  HeapSize->setInitializer(B.getInt64(Size));
}

void csd::closeProgram(Program &P) {
  Module &M = *P.M;
  GlobalObject *Own = M.getNamedValue(P.Entry)->getAliaseeObject();
  if (!isa<Function>(Own))
    fail(P.Entry + " is not a function");

  for (GlobalAlias &Alias : make_early_inc_range(M.aliases())) {
    Alias.replaceAllUsesWith(Alias.getAliasee());
    Alias.eraseFromParent();
  }
  keepNotes(M);
  Function *Entry = defineEntry(M, *cast<Function>(Own));

  for (GlobalObject &G : M.global_objects()) {
    G.setComdat(nullptr);
    G.setThreadLocal(false);
    G.setVisibility(GlobalValue::DefaultVisibility);
    if (G.hasExternalWeakLinkage())
      G.replaceAllUsesWith(Constant::getNullValue(G.getType()));
    else if (!G.isDeclaration() && !G.hasAppendingLinkage() &&
             !is_contained(MemoryRoutines, G.getName()))
      G.setLinkage(GlobalValue::InternalLinkage);
  }
  Entry->setLinkage(GlobalValue::ExternalLinkage);
  for (Function &F : M)
    dropAttributes(F);
}

/// They were kept from the optimizer until all calls of them had been made.
void csd::releaseMemoryRoutines(Module &M) {
  for (StringRef Name : MemoryRoutines)
    if (Function *F = M.getFunction(Name); F && !F->isDeclaration())
      F->setLinkage(GlobalValue::InternalLinkage);
}

/// An instruction that uses V, perhaps through the initial value of a global.
static Instruction *findUser(Value *V, SmallPtrSetImpl<Value *> &Seen) {
  for (User *U : V->users()) {
    auto *I = dyn_cast<Instruction>(U);
    if (I && Seen.insert(I->getFunction()).second)
      return I;
    if (!I && Seen.insert(U).second)
      if (Instruction *Found = findUser(U, Seen))
        return Found;
  }
  return nullptr;
}

/// Follows the callers out of the C library, to code that the user knows.
static void explainUndefined(GlobalObject &G) {
  errs() << "nvme-csd cc: undefined reference to `" << G.getName() << "'\n";

  SmallPtrSet<Value *, 16> Seen;
  Value *Used = &G;
  while (Instruction *I = findUser(Used, Seen)) {
    SmallVector<std::string> Places = describe(*I);
    for (const std::string &Place : Places)
      errs() << "    from " << Place << "\n";
    Used = I->getFunction();
    if (!Places.empty() && !I->getFunction()->hasFnAttribute(LibraryAttr))
      break;
  }
}

/// A declaration named csd.NAME is the service NAME, even if the program
/// defines a function of that name, as the C library does with memcpy().
void csd::bindServices(Module &M, ArrayRef<std::string> Services,
                       StringRef Stubs) {
  bool Undefined = false, HasStub = false;
  for (GlobalObject &G : M.global_objects()) {
    StringRef Name = G.getName();
    Name.consume_front(OwnPrefix);
    if (!G.isDeclaration() || G.use_empty() || Name.starts_with("llvm.") ||
        (isa<Function>(G) && is_contained(Services, Name)))
      continue;
    explainUndefined(G);
    Undefined = true;
    HasStub |= !Stubs.empty() && archiveDefines(Stubs, Name);
  }
  if (HasStub)
    fail("a program has no operating system to call; if it can do without, "
         "link with -lnosys, and such calls fail when they are made");
  if (Undefined)
    fail("a program has only its own files and the C library, and no "
         "operating system to call");

  for (const std::string &Name : Services) {
    Function *Service = M.getFunction((OwnPrefix + Name).str());
    GlobalValue *Other = M.getNamedValue(Name);
    if (Other && !Other->isDeclaration())
      Other->setName(Name + ".own");
    else if (Other && Service)
      Service->replaceAllUsesWith(Other);
    if (Service)
      Service->setName(Name);
  }
}

/// A target reaches the start of private memory with one instruction, and puts
/// .bss last.  So small globals go first, and into .data even if they are zero.
void csd::arrangeGlobals(Module &M) {
  constexpr uint64_t SmallSize = 256;
  auto SizeOf = [&](GlobalVariable *G) -> uint64_t {
    return M.getDataLayout().getTypeAllocSize(G->getValueType());
  };

  SmallVector<GlobalVariable *> Globals;
  for (GlobalVariable &G : M.globals())
    if (G.hasLocalLinkage() && !G.getSection().starts_with(".csd."))
      Globals.push_back(&G);
  stable_sort(Globals, [&](GlobalVariable *A, GlobalVariable *B) {
    return std::pair(SizeOf(A) > SmallSize ? SizeOf(A) : 0, A->isConstant()) <
           std::pair(SizeOf(B) > SmallSize ? SizeOf(B) : 0, B->isConstant());
  });

  for (GlobalVariable *G : Globals) {
    G->setConstant(false);
    G->setSection(SizeOf(G) <= SmallSize ? ".data" : "");
    M.removeGlobalVariable(G);
    M.insertGlobalVariable(G);
  }
}
