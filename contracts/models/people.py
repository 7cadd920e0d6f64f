from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from contracts.models.parties import Consumer


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email__iexact=username)

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.strip().lower(), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    USERNAME_FIELD = EMAIL_FIELD = "email"

    email = models.EmailField("електронна пошта", unique=True)
    name = models.CharField("ім’я та прізвище", max_length=255, blank=True)
    phone = models.CharField("мобільний телефон", max_length=40, blank=True)
    is_staff = models.BooleanField("працівник постачальника", default=False)
    is_active = models.BooleanField("може входити", default=True)
    is_demo = models.BooleanField("демонстраційний", default=False, editable=False)
    created_at = models.DateTimeField("створено", default=timezone.now, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    class Meta:
        verbose_name = "користувач"
        verbose_name_plural = "користувачі"
        constraints = (models.UniqueConstraint(Lower("email"), name="one_user_per_email"),)

    def __str__(self) -> str:
        return self.name or self.email


class Membership(models.Model):
    """A person's place in a company. It opens all its contracts, or one branch's sites."""

    class Role(models.TextChoices):
        OWNER = "owner", "власник"
        ACCOUNTANT = "accountant", "бухгалтер"
        ENERGY_MANAGER = "energy_manager", "енергетик"
        VIEWER = "viewer", "спостерігач"

    user = models.ForeignKey(User, models.CASCADE, "memberships", verbose_name="користувач")
    consumer = models.ForeignKey(Consumer, models.PROTECT, "memberships", verbose_name="споживач")
    role = models.CharField("роль", max_length=20, choices=Role, default=Role.VIEWER)
    can_sign = models.BooleanField("має право підпису", default=False)
    branch = models.CharField("лише філія", max_length=100, blank=True, db_default="", default="")

    class Meta:
        verbose_name = "доступ до кабінету"
        verbose_name_plural = "доступи до кабінету"
        constraints = (
            models.UniqueConstraint(fields=["user", "consumer"], name="one_membership"),
            models.CheckConstraint(
                condition=models.Q(branch="") | models.Q(role__in=("energy_manager", "viewer")),
                name="branch_has_no_money_role",
            ),
        )

    def __str__(self) -> str:
        return f"{self.user}: {self.get_role_display()}, {self.consumer}"
