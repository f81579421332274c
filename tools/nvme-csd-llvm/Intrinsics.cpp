// SPDX-License-Identifier: GPL-2.0
//
// Replaces the remaining intrinsics that the back end lacks.  A short copy or
// fill becomes loads and stores of words, and any other a call.

#include "Toolchain.h"

using namespace csd;

/// Above this many bytes a call is shorter, and about as quick.
static constexpr uint64_t MaxInlineSize = 128;
/// A move loads all before it stores, and there are few registers.
static constexpr uint64_t MaxInlineMove = 32;

static void expand(IRBuilderBase &B, MemIntrinsic *Op, uint64_t Size) {
  auto *Copy = dyn_cast<MemTransferInst>(Op);
  Value *Pattern = nullptr;
  if (!Copy)
    Pattern = B.CreateMul(
        B.CreateZExt(cast<MemSetInst>(Op)->getValue(), B.getInt64Ty()),
        B.getInt64(0x0101010101010101));

  SmallVector<std::pair<uint64_t, Value *>> Pending;
  for (uint64_t Offset = 0; Offset < Size;) {
    uint64_t Step = std::min<uint64_t>(8, bit_floor(Size - Offset));
    Type *T = B.getIntNTy(8 * Step);
    Value *Word;
    if (Copy)
      Word = B.CreateAlignedLoad(
          T, offsetBy(B, Copy->getRawSource(), Offset),
          commonAlignment(Copy->getSourceAlign().valueOrOne(), Offset),
          Op->isVolatile());
    else
      Word = B.CreateTrunc(Pattern, T);
    Pending.push_back({Offset, Word});
    Offset += Step;
    if (isa<MemMoveInst>(Op) && Offset < Size)
      continue;

    for (auto [At, Loaded] : Pending)
      B.CreateAlignedStore(Loaded, offsetBy(B, Op->getRawDest(), At),
                           commonAlignment(Op->getDestAlign().valueOrOne(), At),
                           Op->isVolatile());
    Pending.clear();
  }
}

static void lowerMemory(IRBuilderBase &B, MemIntrinsic *Op) {
  auto *Size = dyn_cast<ConstantInt>(Op->getLength());
  bool IsMove = isa<MemMoveInst>(Op);
  if (Size && Size->getZExtValue() <= (IsMove ? MaxInlineMove : MaxInlineSize))
    return expand(B, Op, Size->getZExtValue());

  StringRef Name = IsMove ? "memmove" : "memcpy";
  Value *From = Op->getArgOperand(1);
  if (isa<MemSetInst>(Op)) {
    Name = "memset";
    From = B.CreateZExt(From, B.getInt32Ty());
  }
  FunctionCallee Routine = Op->getModule()->getOrInsertFunction(
      Name, B.getPtrTy(), B.getPtrTy(), From->getType(), B.getInt64Ty());
  B.CreateCall(Routine, {Op->getRawDest(), From,
                         B.CreateZExt(Op->getLength(), B.getInt64Ty())});
}

static void lower(IntrinsicInst *Call) {
  IRBuilder<> B(Call);
  if (auto *Op = dyn_cast<MemIntrinsic>(Call)) {
    lowerMemory(B, Op);
    Call->eraseFromParent();
    return;
  }

  switch (Call->getIntrinsicID()) {
  case Intrinsic::trap:
  case Intrinsic::debugtrap:
    createFaultIf(B, B.getTrue(), "trap");
    Call->eraseFromParent();
    break;
  case Intrinsic::ubsantrap:
    createFaultIf(B, B.getTrue(), "undefined behavior, found by -fsanitize");
    Call->eraseFromParent();
    break;
  case Intrinsic::assume:
  case Intrinsic::clear_cache:
  case Intrinsic::experimental_noalias_scope_decl:
  case Intrinsic::prefetch:
    Call->eraseFromParent();
    break;
  case Intrinsic::get_rounding:
    // To nearest, the only mode that there is.
    replace(Call, B.getInt32(1));
    break;
  case Intrinsic::frameaddress:
    replace(Call, createLocal(*Call->getFunction(), B.getInt64Ty()));
    break;
  case Intrinsic::readcyclecounter:
  case Intrinsic::returnaddress:
    replace(Call, Constant::getNullValue(Call->getType()));
    break;
  case Intrinsic::threadlocal_address:
    replace(Call, Call->getArgOperand(0));
    break;
  default:
    break;
  }
}

/// The back end emits nothing for these, so a program whose behavior is
/// undefined would run on into whatever code comes next.
static void faultIfReached(UnreachableInst *End) {
  auto *Call = dyn_cast_or_null<CallInst>(End->getPrevNode());
  if (Call && Call->doesNotReturn())
    return;
  // The default of a complete switch costs nothing only while it is empty.
  BasicBlock *Block = End->getParent();
  if (End == &Block->front() && !Block->isEntryBlock() &&
      all_of(predecessors(Block), [](BasicBlock *From) {
        return isa<SwitchInst>(From->getTerminator());
      }))
    return;

  IRBuilder<> B(End);
  createFault(B, "undefined behavior: reached code that cannot be reached");
  End->eraseFromParent();
}

void csd::lowerIntrinsics(Module &M) {
  for (Function &F : M) {
    for (UnreachableInst *End : collect<UnreachableInst>(F))
      faultIfReached(End);
    for (IntrinsicInst *Call : collect<IntrinsicInst>(F))
      lower(Call);
  }
}

/// The back end splits an unaligned word into bytes, which a target has no need
/// of.  So the word is said to be aligned.  It is also made volatile, lest the
/// back end narrow it and conclude from that alignment what it cannot overlap.
template <typename Access> static void claimAlignment(Function &F) {
  for (Access *I : collect<Access>(F)) {
    uint64_t Size = F.getDataLayout().getTypeStoreSize(getLoadStoreType(I));
    Align Natural(bit_floor(std::clamp<uint64_t>(Size, 1, 8)));
    if (I->getAlign() >= Natural)
      continue;
    I->setAlignment(Natural);
    I->setVolatile(true);
  }
}

void csd::allowUnalignedAccesses(Module &M) {
  for (Function &F : M) {
    claimAlignment<LoadInst>(F);
    claimAlignment<StoreInst>(F);
  }
}
