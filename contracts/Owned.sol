// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title A contract's owner, who is at first its deployer
abstract contract Owned {
    /// @notice The account that may change the contract's settings.
    address public owner;

    /// @notice The account that has been offered ownership, or zero.
    address public pendingOwner;

    /// @notice The contract has a new owner. `previousOwner` is zero at deployment.
    event OwnershipTransferred(address indexed previousOwner, address indexed newOwner);

    /// @notice `caller` is not the account that may do this.
    error Unauthorized(address caller);

    modifier only(address account) {
        if (msg.sender != account) revert Unauthorized(msg.sender);
        _;
    }

    constructor() {
        takeOwnership();
    }

    /// @notice Offers the contract to `newOwner`, or withdraws the offer if that is zero.
    /// @dev The offer must be accepted, so that a mistyped account cannot freeze the settings.
    function transferOwnership(address newOwner) external only(owner) {
        pendingOwner = newOwner;
    }

    /// @notice Completes a transfer. The account that was offered the contract calls this.
    function acceptOwnership() external only(pendingOwner) {
        delete pendingOwner;
        takeOwnership();
    }

    function takeOwnership() private {
        emit OwnershipTransferred(owner, msg.sender);
        owner = msg.sender;
    }
}
